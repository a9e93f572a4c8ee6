package io.sarsen.cluster.transport;

import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads HOST:PORT, [IPV6]:PORT, or a port alone, which is on loopback. */
public final class Addresses {

  /** Binds an address. */
  public interface Binding<T> {
    T bind() throws IOException;
  }

  private static final Pattern HOST_AND_PORT =
      Pattern.compile("(?:(\\[[^]]+]|[^:\\[\\]\\s]*):)?(\\d{1,5})");
  private static final int MAX_PORT = 65_535;

  private Addresses() {}

  /** An address that cannot be taken is a fault of the option that gave it. */
  public static <T> T listen(String option, Binding<T> binding) {
    try {
      return binding.bind();
    } catch (IOException e) {
      throw new IllegalArgumentException(option + ": " + e.getMessage());
    }
  }

  /** As it stands in a URL. */
  public static String text(InetSocketAddress address) {
    return NetUtil.toSocketAddressString(address);
  }

  /** What this machine connects to, which for a wildcard is loopback. */
  public static String reachable(InetSocketAddress listening) {
    return text(
        listening.getAddress().isAnyLocalAddress()
            ? new InetSocketAddress(InetAddress.getLoopbackAddress(), listening.getPort())
            : listening);
  }

  public static InetSocketAddress parse(String text) {
    return resolved(parseMaybeUnresolved(text));
  }

  /** Refuses an address whose host was not found. */
  public static InetSocketAddress resolved(InetSocketAddress address) {
    if (address.isUnresolved()) {
      throw new IllegalArgumentException("there is no host " + address.getHostString());
    }
    return address;
  }

  /** A name that cannot be looked up now gives an unresolved address. */
  public static InetSocketAddress parseMaybeUnresolved(String text) {
    Matcher parts = HOST_AND_PORT.matcher(text.strip());
    if (!parts.matches() || Integer.parseInt(parts.group(2)) > MAX_PORT) {
      throw new IllegalArgumentException(
          "'"
              + text
              + "' is not HOST:PORT with a port up to 65535, such as 127.0.0.1:3260 or [::1]:3260");
    }
    try {
      return new InetSocketAddress(
          InetAddress.getByName(parts.group(1)), Integer.parseInt(parts.group(2)));
    } catch (UnknownHostException e) {
      return InetSocketAddress.createUnresolved(parts.group(1), Integer.parseInt(parts.group(2)));
    }
  }
}
