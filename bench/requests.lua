-- The requests of each workload. Their keys and items are like those that harness/client.py fills a table with.
local STAMP = ("?"):rep(16) -- workload.lua replaces it with as many other characters, each time that it sends the request
local ITEMS_PER_PARTITION = 20
local NOTE_BYTES, LARGE_NOTE_BYTES = 200, 100 * 1024
local HEX = "0123456789abcdef"
local BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
local NOISE_BYTES = 1024 * 1024
local ZIPFIAN_CONSTANT = 0.99
local SCRAMBLING_PRIME = 2654435761

local table_name, item_count

-- Keys. Items are numbered from 0, partition by partition.

local function any_item() return math.random(0, item_count - 1) end

local cumulative_weights

-- The item of rank r has the weight 1 / r^0.99. The ranks are scattered over the table, in the same way in every run.
local function popular_item()
  if not cumulative_weights then
    cumulative_weights = { [0] = 0 }
    for rank = 1, item_count do cumulative_weights[rank] = cumulative_weights[rank - 1] + rank ^ -ZIPFIAN_CONSTANT end
  end
  local drawn, low, high = math.random() * cumulative_weights[item_count], 1, item_count
  while low < high do
    local middle = math.floor((low + high) / 2)
    if cumulative_weights[middle] < drawn then low = middle + 1 else high = middle end
  end
  return low * (SCRAMBLING_PRIME % item_count) % item_count
end

local function partition_of(number) return ('{"S":"user#%07d"}'):format(math.floor(number / ITEMS_PER_PARTITION)) end

local function key_members(number)
  return ('"pk":%s,"sk":{"N":"%d"}'):format(partition_of(number), number % ITEMS_PER_PARTITION)
end

-- Items.

local noises = {}

local function noise_of(alphabet)
  if not noises[alphabet] then
    local characters, drawn = {}, {}
    for position = 1, #alphabet do characters[position] = alphabet:sub(position, position) end
    for position = 1, NOISE_BYTES do drawn[position] = characters[math.random(#alphabet)] end
    noises[alphabet] = table.concat(drawn)
  end
  return noises[alphabet]
end

-- The stamp comes last, so that the entries of an index on the note do not arrive in order.
local function note(bytes, alphabet)
  local start = math.random(NOISE_BYTES - bytes)
  return ('{"S":"%s%s"}'):format(noise_of(alphabet):sub(start + 1, start + bytes - #STAMP), STAMP)
end

local function item(number, its_note)
  return ('{%s,"visits":{"N":"%d"},"active":{"BOOL":true},"tags":{"SS":["red","green"]},'
    .. '"address":{"M":{"city":{"S":"Taipei"},"zip":{"N":"100"}}},"note":%s}')
    :format(key_members(number), math.random(1000), its_note or note(NOTE_BYTES, HEX))
end

-- So many items of one partition, each put into the template.
local function neighbours(count, template)
  local number, list = any_item(), {}
  local first = number - number % ITEMS_PER_PARTITION
  for position = 1, count do list[position] = template:format(item(first + position - 1)) end
  return table.concat(list, ",")
end

-- Requests. Each function returns an operation and its body.

local function on_table(...) return ('{"TableName":"%s",%s}'):format(table_name, table.concat({ ... }, ",")) end

local function key(number) return ('"Key":{%s}'):format(key_members(number)) end

local function values(...) return ('"ExpressionAttributeValues":{%s}'):format(table.concat({ ... }, ",")) end

local function get(number) return "GetItem", on_table(key(number), '"ConsistentRead":true') end

-- As in YCSB, a read fetches the whole item and an update replaces one of its attributes.
local function skewed_mix(share_of_reads)
  local number = popular_item()
  if math.random() < share_of_reads then return get(number) end
  local new_note = values('":note":' .. note(NOTE_BYTES, HEX))
  return "UpdateItem", on_table(key(number), '"UpdateExpression":"SET note = :note"', new_note)
end

local BY_PARTITION = '"KeyConditionExpression":"pk = :pk"'
local ZERO, ONE = '":zero":{"N":"0"}', '":one":{"N":"1"}'

local builders = {
  get = function() return get(any_item()) end,
  query = function() return "Query", on_table(BY_PARTITION, values('":pk":' .. partition_of(any_item()))) end,
  shaped = function()
    local shape = '"FilterExpression":"visits > :zero","ProjectionExpression":"sk, address.city"'
    return "Query", on_table(BY_PARTITION, shape, values('":pk":' .. partition_of(any_item()), ZERO))
  end,
  scan = function() return "Scan", on_table('"Limit":500,"FilterExpression":"visits < :zero"', values(ZERO)) end,
  ["scan-1mb"] = function()
    local seventh_and_active = values('":n":{"N":"7"}', '":t":{"BOOL":true}')
    return "Scan", on_table('"FilterExpression":"sk = :n AND active = :t"', seventh_and_active)
  end,
  put = function() return "PutItem", on_table('"Item":' .. item(any_item())) end,
  ["large-put"] = function()
    return "PutItem", on_table('"Item":' .. item(any_item(), note(LARGE_NOTE_BYTES, BASE64)))
  end,
  update = function()
    local change = '"UpdateExpression":"SET visits = visits + :one","ConditionExpression":"attribute_exists(pk)"'
    return "UpdateItem", on_table(key(any_item()), change, values(ONE))
  end,
  hot = function() return "UpdateItem", on_table(key(0), '"UpdateExpression":"ADD visits :one"', values(ONE)) end,
  transact = function()
    local puts = neighbours(4, '{"Put":' .. on_table('"Item":%s') .. "}")
    return "TransactWriteItems", ('{"TransactItems":[%s]}'):format(puts)
  end,
  batch = function()
    local puts = neighbours(ITEMS_PER_PARTITION, '{"PutRequest":{"Item":%s}}')
    return "BatchWriteItem", ('{"RequestItems":{"%s":[%s]}}'):format(table_name, puts)
  end,
  ["ycsb-a"] = function() return skewed_mix(0.5) end,
  ["ycsb-b"] = function() return skewed_mix(0.95) end,
}

-- Enough different requests to reach most of a small table, and not to stay in the cache of a large one.
local function pool_size(workload)
  local keys = math.min(math.max(item_count, 20000), 200000)
  local sizes = { scan = 1, ["scan-1mb"] = 1, hot = 1, ["large-put"] = 500, transact = keys / 4, batch = keys / 10 }
  return sizes[workload] or keys
end

-- Returns a function that builds a request of the workload, and how many to build.
local function of(workload, its_table, its_item_count)
  table_name, item_count = its_table, its_item_count
  return assert(builders[workload], "there is no workload named " .. workload), pool_size(workload)
end

return { STAMP = STAMP, of = of }
