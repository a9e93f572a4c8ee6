package io.sarsen.server.role;

import io.netty.util.NetUtil;
import io.sarsen.cluster.transport.Secret;
import io.sarsen.cluster.transport.Tls;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How a process joins its cluster.
 *
 * @param name absent for the usual one
 * @param advertise the host that others are told to connect to; absent for the one listened on
 * @param lease how long a member may be silent before it counts as gone
 */
public record ClusterSettings(
    String zookeeper,
    Secret secret,
    @Nullable Tls tls,
    @Nullable String name,
    InetSocketAddress listen,
    @Nullable InetAddress advertise,
    Duration lease) {

  /** The HOST:PORT at which others reach something that listens here. */
  public String advertised(InetSocketAddress listening) throws IOException {
    InetAddress host = listening.getAddress();
    if (advertise != null) {
      host = advertise;
    } else if (host.isAnyLocalAddress()) {
      try {
        host = InetAddress.getLocalHost();
      } catch (UnknownHostException e) {
        throw new IOException("This host's name has no address. Give --advertise.", e);
      }
    }
    return NetUtil.toSocketAddressString(host.getHostAddress(), listening.getPort());
  }

  /** The name that was given, or else the host's with this after it. */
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
