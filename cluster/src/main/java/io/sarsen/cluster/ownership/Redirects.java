package io.sarsen.cluster.ownership;

import static java.util.Objects.requireNonNull;

import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.transport.Addresses;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.Stream;

/**
 * Where this gateway may send the initiators of another's disks.
 *
 * @param own this gateway's portals, as others are told them
 * @param machine the addresses of this machine
 */
public record Redirects(
    List<InetSocketAddress> own, List<InetAddress> machine, PortalDirectory directory) {

  /**
   * Lists the portals to send an owner's initiators to. There are none for this process or an
   * earlier one on its portal, since a redirect would go in a circle.
   */
  List<InetSocketAddress> to(Member owner) {
    InetSocketAddress first = Addresses.parse(requireNonNull(owner.publicAddress()));
    if (own.contains(first)) {
      return List.of();
    }
    // Loopback or a container bridge has the same address on another machine, and leads back here.
    return Stream.concat(Stream.of(first), directory.portalsOf(owner).stream())
        .filter(portal -> isHere(first) || !isHere(portal))
        .distinct()
        .toList();
  }

  private boolean isHere(InetSocketAddress portal) {
    return portal.getAddress().isLoopbackAddress() || machine.contains(portal.getAddress());
  }
}
