package io.sarsen.server.role;

import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.transport.OwnAddresses;
import io.sarsen.cluster.transport.Secret;
import io.sarsen.cluster.transport.Tls;
import io.sarsen.gateway.login.PortalGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a process joins its cluster.
 *
 * @param name absent for the usual one
 * @param advertise what others are told to connect to, with port 0 to keep a port; absent for the
 *     one listened on
 * @param lease how long a member may be silent before it counts as gone
 */
public record ClusterSettings(
    String zookeeper,
    Secret secret,
    @Nullable Tls tls,
    @Nullable String name,
    InetSocketAddress listen,
    @Nullable InetSocketAddress advertise,
    Duration lease) {

  /** Returns where clients reach a portal or an admin API that listens here. */
  InetSocketAddress advertised(InetSocketAddress listening) {
    return advertise != null && advertise.getPort() != 0 ? advertise : withOwnHost(listening);
  }

  /**
   * Returns where other members reach this one. A node has no other address to take an advertised
   * port.
   */
  InetSocketAddress advertisedToMembers(InetSocketAddress listening, Member.Role role) {
    return role == Member.Role.NODE ? advertised(listening) : withOwnHost(listening);
  }

  /**
   * Lists every address of a gateway's portals that another may redirect to, with its public one
   * first.
   */
  List<InetSocketAddress> advertised(PortalGroup portals) {
    if (!portals.advertised().isEmpty()) {
      return portals.advertised();
    }
    Stream<InetSocketAddress> aliases =
        portals.listening().stream()
            .filter(portal -> portal.getAddress().isAnyLocalAddress())
            .flatMap(
                portal ->
                    OwnAddresses.all().stream()
                        .map(host -> new InetSocketAddress(host, portal.getPort())));
    return Stream.concat(portals.listening().stream().map(this::withOwnHost), aliases)
        .distinct()
        .sorted(Comparator.comparing(portal -> portal.getAddress().isLoopbackAddress()))
        .toList();
  }

  private InetSocketAddress withOwnHost(InetSocketAddress listening) {
    InetAddress host = listening.getAddress();
    if (advertise != null) {
      host = advertise.getAddress();
    } else if (host.isAnyLocalAddress()) {
      host = OwnAddresses.outward(zookeeper.replaceFirst("^(\\[[^]]*]|[^:,/]*).*", "$1"));
    }
    return new InetSocketAddress(host, listening.getPort());
  }

  /** Returns the name that was given, or else the host's with this after it. */
  String nameOr(String suffix) {
    return name != null ? name : hostName().replaceFirst("\\..*", "") + suffix;
  }

  private static String hostName() {
    try {
      return InetAddress.getLocalHost().getHostName();
    } catch (UnknownHostException dnsIsLate) {
      try {
        return Files.readString(Path.of("/proc/sys/kernel/hostname")).strip();
      } catch (IOException e) {
        throw new IllegalArgumentException("This host's name cannot be looked up. Give --name.", e);
      }
    }
  }
}
