"""An nginx that gives one fixed answer, which shows how fast this machine can serve HTTP at all."""

import os
import shutil

from .servers import Program

# With no master process, the one process is the worker, and stopping it leaves nothing behind.
CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {}
http {
    access_log off;
    keepalive_requests 1000000000;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    server {
        listen 127.0.0.1:{port};
        default_type application/x-amz-json-1.0;
        return 200 '{answer}';
    }
}
"""


def executable() -> str | None:
    """Debian installs it in /usr/sbin, which is not on an ordinary user's path."""
    return shutil.which("nginx", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))


def answering(nginx: str, answer: str) -> Program:
    if set(answer) & set("'$\\"):
        raise ValueError("nginx would interpret a quote, dollar sign or backslash in the answer")
    command = [nginx, "-p", "{folder}", "-c", "nginx.conf", "-e", "stderr"]
    return Program("nginx", command, {"nginx.conf": CONFIGURATION.replace("{answer}", answer)}, stores_items=False)
