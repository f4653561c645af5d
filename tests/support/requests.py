"""A CBC's side of a test, over whatever carries its requests."""

from bscd.config.requests import REQUESTS


def text_of(pages, label="Page"):
    """A text that fills exactly so many pages."""
    return "".join(f"{label} {number} ".ljust(93, ".") for number in range(1, pages + 1))


def counts(answer):
    return {count.cell.ci: count.completed for count in answer.counts}


def causes(answer):
    return {refusal.cell.ci: refusal.cause for refusal in answer.refusals}


class Requests:
    def ask(self, request):
        raise NotImplementedError

    def request(self, kind, **fields):
        return self.ask(REQUESTS[kind](**fields).primitive())

    def try_write(self, id, period, pages=1, **fields):
        content = {} if {"text", "data"} & set(fields) else {"text": text_of(pages)}
        return self.request("write", id=id, period=period, **content, **fields)

    def write(self, id, period, pages=1, **fields):
        return _completed(self.try_write(id, period, pages, **fields))

    def kill(self, id, **fields):
        return _completed(self.request("kill", id=id, **fields))

    def status(self, id, **fields):
        return counts(_completed(self.request("status", id=id, **fields)))

    def drx(self, period, reserved=None, **fields):
        return _completed(self.request("drx", period=period, reserved=reserved, **fields))


def _completed(answer):
    assert not answer.refusals
    return answer
