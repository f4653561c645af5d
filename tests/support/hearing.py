"""Playing datagrams to a handset."""

from bscd.handset.inbox import Options
from bscd.radios.ears import new_handset


class Hearing:
    """What a handset made of `datagrams`, to their end."""

    def __init__(self, datagrams, times=None, **options):
        self.findings = []
        self.handset = new_handset(Options(**options), self.findings.append)
        self.shown = [
            received
            for index, datagram in enumerate(datagrams)
            for received in self.handset.feed(times[index] if times else 0, "host", datagram)
        ]
        self.shown += self.handset.finish()
        self.texts = [received.content and received.content.text for received in self.shown]
        self.breaches = {finding.rule for finding in self.findings if finding.breach}
        self.notes = list(self.handset.account.notes)
        self.rules = [rule for rule, _ in self.notes]
