"""Making the counts true at a stop, before they are saved."""

from bscd.network.network import Network


def take_back_unaired(network: Network) -> None:
    """The transmitter has sent all that it was given. What is still in a BTS's queue, or half out, never airs."""
    for controller in network.controllers:
        for cell in controller.cells.values():
            if site := network.sites.get(cell):
                site.station.power_off()
                network.settle()
            elif cell.up:
                cell.suspend()
