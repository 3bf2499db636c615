"""An emulated Pico's USB port as a loopback socket, and the real `cumec` command at its other end."""

import os
import socket
import subprocess
import sys
import tempfile
import time

# The host's clock runs this much slower, which is about what the emulator needs when the chip is busy.
TIME_SCALE = 25
_STEP = 0.002
# Only against a hang. The longest recording can take well over ten minutes.
_MOST_SECONDS = 3600


class Cable:
    def __init__(self, pico, folder):
        self.pico = pico
        self.folder = folder
        self.plugged = True
        self.in_step = False
        """Whether the board is held back to the host's pace, so that the host reacts as fast as in life."""
        self.spoil = lambda data: data
        """What becomes of the bytes on their way to the host."""
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self._host = None
        self._unsent = b""
        self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def close(self):
        self._hang_up()
        self._server.close()

    def cumec(self, *arguments, exit_code=0, until=None):
        """Run a command against the board, and return what it printed. It is killed once `until()` holds."""
        return self.python("-m", "cumec", *arguments, "--port", self.port, exit_code=exit_code, until=until)

    def mpremote(self, code):
        """Run code on the board, as a user would, and return what it printed."""
        return self.python("-m", "mpremote", "connect", self.port, "exec", code)

    def python(self, *arguments, exit_code=0, until=None):
        environment = os.environ | {"CUMEC_TIME_SCALE": str(TIME_SCALE), "PYTHONUTF8": "1"}
        with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                cwd=self.folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
            try:
                self._serve(lambda: process.poll() is not None or (until and until()))
            finally:
                process.kill()
                process.wait()
            output.seek(0)
            printed = output.read()
        assert until or process.returncode == exit_code, printed
        return printed

    def _serve(self, done):
        deadline = time.monotonic() + _MOST_SECONDS
        while not done() and time.monotonic() < deadline:
            self._carry()
            if self._host or not self.plugged:
                due = time.monotonic() + self.in_step * _STEP * TIME_SCALE
                self.pico.run(_STEP)
                time.sleep(max(0.0, due - time.monotonic()))
            else:
                time.sleep(0.01)
        self._carry()

    def _carry(self):
        usb = self.pico.usb
        if not self.plugged:
            self._hang_up()
            usb.take()
            return
        try:
            if not self._host:
                self._host = self._server.accept()[0]
                self._host.setblocking(False)
                self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.pico.run_until(lambda: usb.connected)
                self._set_dtr(True)
            self._unsent += self.spoil(usb.take())
            if self._unsent:
                self._unsent = self._unsent[self._host.send(self._unsent) :]
            if data := self._host.recv(4096):
                usb.send(data)
            else:
                self._hang_up()
        except BlockingIOError:
            pass
        except ConnectionError:
            self._hang_up()

    def _hang_up(self):
        if self._host:
            self._host.close()
            self._host, self._unsent = None, b""
            self._set_dtr(False)

    def _set_dtr(self, level):
        self.pico.usb.set_dtr(level)
        self.pico.run(0.005)
