package io.sarsen.gateway.login;

import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * The addresses at which a gateway's disks are reached, and which of them an initiator is told.
 *
 * @param listening with the ports that they got
 * @param advertised what initiators are told instead, unless it is empty; may be unresolved
 */
public record PortalGroup(List<InetSocketAddress> listening, List<InetSocketAddress> advertised) {

  /** Addresses that have this many leading bytes in common may be on one network. */
  private static final int IPV4_NETWORK_BYTES = 2;

  private static final int IPV6_NETWORK_BYTES = 6;

  /** After those, bytes up to the usual end of a subnet's prefix tell networks apart. */
  private static final int IPV4_SUBNET_BYTES = 3;

  private static final int IPV6_SUBNET_BYTES = 8;

  public static final PortalGroup NONE = new PortalGroup(List.of(), List.of());

  /** An advertised address with port 0 stands for that host with the port of each portal. */
  public PortalGroup {
    listening = List.copyOf(listening);
    List<Integer> ports = listening.stream().map(InetSocketAddress::getPort).toList();
    advertised =
        advertised.stream()
            .flatMap(
                at ->
                    at.getPort() == 0
                        ? ports.stream().map(port -> withPort(at, port))
                        : Stream.of(at))
            .distinct()
            .toList();
  }

  /**
   * Returns what discovery lists to an initiator that has reached this local address. That comes
   * first.
   */
  public List<InetSocketAddress> listedAt(InetSocketAddress reached) {
    if (!advertised.isEmpty()) {
      return advertised;
    }
    InetAddress host = reached.getAddress();
    Stream<InetSocketAddress> others =
        listening.stream()
            .filter(portal -> host.isLoopbackAddress() || !portal.getAddress().isLoopbackAddress())
            .map(portal -> isWildcard(portal) ? withPort(reached, portal.getPort()) : portal);
    return Stream.concat(Stream.of(reached), others).distinct().toList();
  }

  /**
   * Returns which of another gateway's portals to redirect to, so that a host's paths stay apart:
   * one on the network that the login came by, or else the first. Among several, the n-th portal
   * leads to the n-th.
   */
  public InetSocketAddress redirectFrom(InetSocketAddress reached, List<InetSocketAddress> theirs) {
    int index = 0;
    for (int i = 0; i < listening.size(); i++) {
      InetSocketAddress portal = listening.get(i);
      if (portal.equals(reached) || (isWildcard(portal) && portal.getPort() == reached.getPort())) {
        index = i;
      }
    }
    InetSocketAddress from =
        advertised.isEmpty() ? reached : advertised.get(index % advertised.size());
    int closest = theirs.stream().mapToInt(portal -> closeness(from, portal)).max().orElseThrow();
    List<InetSocketAddress> close =
        theirs.stream().filter(portal -> closeness(from, portal) == closest).toList();
    return close.get(closest == 0 ? 0 : index % close.size());
  }

  /**
   * Returns the leading bytes that two addresses share, or 0 if they are too few for one network.
   */
  private static int closeness(InetSocketAddress one, InetSocketAddress other) {
    if (one.isUnresolved() || other.isUnresolved()) {
      return 0;
    }
    byte[] a = one.getAddress().getAddress();
    byte[] b = other.getAddress().getAddress();
    if (a.length != b.length) {
      return 0;
    }
    boolean ipv4 = one.getAddress() instanceof Inet4Address;
    int compared = ipv4 ? IPV4_SUBNET_BYTES : IPV6_SUBNET_BYTES;
    int mismatch = Arrays.mismatch(a, 0, compared, b, 0, compared);
    int shared = mismatch < 0 ? compared : mismatch;
    return shared < (ipv4 ? IPV4_NETWORK_BYTES : IPV6_NETWORK_BYTES) ? 0 : shared;
  }

  private static boolean isWildcard(InetSocketAddress portal) {
    return portal.getAddress().isAnyLocalAddress();
  }

  private static InetSocketAddress withPort(InetSocketAddress address, int port) {
    return address.isUnresolved()
        ? InetSocketAddress.createUnresolved(address.getHostString(), port)
        : new InetSocketAddress(address.getAddress(), port);
  }
}
