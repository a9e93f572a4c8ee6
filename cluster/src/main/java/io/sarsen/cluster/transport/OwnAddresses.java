package io.sarsen.cluster.transport;

import java.io.IOException;
import java.net.DatagramSocket;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The addresses of this machine, for a member that listens on all of them. */
public final class OwnAddresses {

  private static final int ANY_PORT = 9;

  private OwnAddresses() {}

  /**
   * Lists those of the interfaces that are up, IPv4 first. Link-local ones are of no use elsewhere.
   */
  public static List<InetAddress> all() {
    List<InetAddress> all = new ArrayList<>();
    try {
      for (NetworkInterface link : NetworkInterface.networkInterfaces().toList()) {
        if (link.isUp()) {
          for (InetAddress address : link.inetAddresses().toList()) {
            all.add(InetAddress.getByAddress(address.getAddress()));
          }
        }
      }
    } catch (IOException hiddenByASandbox) {
      all.add(InetAddress.getLoopbackAddress());
    }
    return all.stream()
        .filter(address -> !address.isLinkLocalAddress())
        .sorted(Comparator.comparing(address -> address instanceof Inet6Address))
        .toList();
  }

  /**
   * Returns the one that other machines are most likely to reach: that of the host's name, the one
   * from which it reaches a peer, or any. Debian gives the name 127.0.1.1, so loopback comes last.
   */
  public static InetAddress outward(String peer) {
    return choose(ofHostName(), towards(peer), all());
  }

  /** Whether it is the address that Debian's /etc/hosts gives the host's own name. */
  public static boolean isLoopbackAlias(InetAddress address) {
    return address.getHostAddress().equals("127.0.1.1");
  }

  static InetAddress choose(
      Optional<InetAddress> named, Optional<InetAddress> routed, List<InetAddress> all) {
    return Stream.concat(Stream.concat(named.stream(), routed.stream()), all.stream())
        .filter(address -> !address.isLoopbackAddress() && !address.isAnyLocalAddress())
        .findFirst()
        .orElse(InetAddress.getLoopbackAddress());
  }

  private static Optional<InetAddress> ofHostName() {
    try {
      return Optional.of(InetAddress.getLocalHost());
    } catch (UnknownHostException e) {
      return Optional.empty();
    }
  }

  /** Finds the address that leads to a peer. Connecting a datagram socket sends nothing. */
  private static Optional<InetAddress> towards(String peer) {
    try (DatagramSocket socket = new DatagramSocket()) {
      socket.connect(new InetSocketAddress(InetAddress.getByName(peer), ANY_PORT));
      return Optional.of(socket.getLocalAddress());
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}
