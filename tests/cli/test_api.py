import json

from tests.support.daemon import free_port
from tests.support.lab import gsm, umts
from tests.support.tools import bscd


def test_each_action_has_a_command(start):
    daemon = start(gsm("", "") + umts(), top='http.token = "secret"')

    def command(*arguments):
        result = bscd(*arguments, "--api", daemon.address("http.listen"), "--token", "secret")
        assert result.returncode == 0, result.stderr
        return result.stdout

    daemon.cbc().write(50, 4, text="[bold]\x1b[2J")
    assert "[bold]\\x1b[2J" in command("messages")
    assert "down" in command("cell", "down", "bsc0/1/2")
    assert "1 of 2" in command("status")
    assert json.loads(command("cell", "up", "bsc0/1/2", "--data", "lost", "--json"))["messages_active"] == 0
    command("cell", "queue", "bsc0/1/1", "--target", 5)
    command("cell", "lose-queue", "bsc0/1/1")
    assert " of 5" in command("cell", "show", "bsc0/1/1")
    command("cell", "cbs41", "rnc0/1/1", "--address", "0102030405", "--data", "aa")
    assert "1 of 3; see --offset" in command("cell", "list", "--limit", 1)
    assert "refuse capacity_exceeded" in command("fault", "bsc0", "--refuse", 6)
    assert json.loads(command("fault", "bsc0", "--json"))["faults"] == {}
    unnamed = bscd("cell", "down", "1/1", "--api", daemon.address("http.listen"), "--token", "secret")
    assert (unnamed.returncode, "one of bsc0, rnc0" in unnamed.stderr) == (2, True)


def test_without_a_daemon_it_says_so():
    result = bscd("status", "--api", f"127.0.0.1:{free_port()}")
    assert (result.returncode, "no bscd answers" in result.stderr) == (1, True)
