-- The script that wrk runs. Arguments: a workload of requests.lua, the table, its number of items, and a seed.
-- Requests are built before the clock starts, so that wrk takes little of the processors that it shares with the server.
local folder = debug.getinfo(1, "S").source:match("^@(.*/)") or "./"
local requests = dofile(folder .. "requests.lua")

local HEAD = table.concat({
  "POST / HTTP/1.1",
  "Host: %s:%s",
  "Authorization: AWS4-HMAC-SHA256 Credential=bench/20260101/us-east-1/dynamodb/aws4_request, "
    .. "SignedHeaders=host;x-amz-date;x-amz-target, Signature=" .. ("0"):rep(64),
  "Content-Type: application/x-amz-json-1.0",
  "X-Amz-Date: 20260101T000000Z",
  "X-Amz-Target: DynamoDB_20120810.%s",
  "Content-Length: %d",
  "\r\n",
}, "\r\n")

-- Each request of the pool is a list of the pieces between its stamps.
local pool, sent, seed = {}, 0, nil

local function split_at_stamps(text)
  local pieces, from = {}, 1
  repeat
    local first, last = text:find(requests.STAMP, from, true)
    pieces[#pieces + 1] = text:sub(from, first and first - 1)
    from = last and last + 1
  until not from
  return pieces
end

function init(arguments)
  seed = tonumber(arguments[4])
  math.randomseed(seed)
  local build, pool_size = requests.of(arguments[1], arguments[2], tonumber(arguments[3]))
  for position = 1, pool_size do
    local operation, body = build()
    pool[position] = split_at_stamps(HEAD:format(wrk.host, wrk.port, operation, #body) .. body)
  end
end

-- Stator skips a write that changes nothing. No two requests have the same stamp, however often the pool goes round.
function request()
  sent = sent + 1
  local pieces = pool[sent % #pool + 1]
  if #pieces == 1 then return pieces[1] end
  return table.concat(pieces, ("%08x%08x"):format(seed, sent))
end

function done(summary, latency)
  local errors = summary.errors
  print(('{"answered":%d,"failed":%d,"microseconds":%d,"median":%d,"p99":%d}'):format(
    summary.requests - errors.status, errors.status + errors.connect + errors.read + errors.write + errors.timeout,
    summary.duration, latency:percentile(50), latency:percentile(99)))
end
