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
  private static final Pattern HOST_AND_ANY_PORT =
      Pattern.compile("(\\[[\\p{XDigit}:.]+]|\\w[\\w.-]{0,252})(?::(\\d{1,5}))?");
  private static final int MAX_PORT = 65_535;

  private Addresses() {}

  /** Binds an address. One that cannot be taken is a fault of the option that gave it. */
  public static <T> T listen(String option, Binding<T> binding) {
    try {
      return binding.bind();
    } catch (IOException e) {
      throw new IllegalArgumentException(option + ": " + e.getMessage());
    }
  }

  /** Writes an address as it stands in a URL. */
  public static String text(InetSocketAddress address) {
    return NetUtil.toSocketAddressString(address);
  }

  /** Writes the address that this machine connects to, which for a wildcard is loopback. */
  public static String reachable(InetSocketAddress listening) {
    return text(
        listening.getAddress().isAnyLocalAddress()
            ? new InetSocketAddress(InetAddress.getLoopbackAddress(), listening.getPort())
            : listening);
  }

  public static InetSocketAddress parse(String text) {
    return resolved(parseMaybeUnresolved(text));
  }

  /** Reads HOST[:PORT], with port 0 for none. A name stays a name: it may be known only outside. */
  public static InetSocketAddress parseAdvertised(String text) {
    String given = text.strip();
    Matcher parts = HOST_AND_ANY_PORT.matcher(given);
    boolean matches = parts.matches();
    String host = matches ? parts.group(1) : given;
    int port = matches && parts.group(2) != null ? Integer.parseInt(parts.group(2)) : 0;
    InetAddress literal = NetUtil.createInetAddressFromIpAddressString(host);
    if (port > MAX_PORT || (literal == null && (!matches || host.matches("\\[.*|[\\d.]+")))) {
      throw new IllegalArgumentException(
          "'"
              + text
              + "' is not HOST or HOST:PORT, such as storage.example.com or 192.0.2.1:13260");
    }
    return literal == null
        ? InetSocketAddress.createUnresolved(host, port)
        : new InetSocketAddress(literal, port);
  }

  /** Refuses an address whose host was not found. */
  public static InetSocketAddress resolved(InetSocketAddress address) {
    if (address.isUnresolved()) {
      throw new IllegalArgumentException("there is no host " + address.getHostString());
    }
    return address;
  }

  /** Parses an address. A name that cannot be looked up now gives an unresolved one. */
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
