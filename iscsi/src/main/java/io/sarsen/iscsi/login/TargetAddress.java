package io.sarsen.iscsi.login;

import io.netty.util.NetUtil;
import io.sarsen.iscsi.pdu.ProtocolException;
import java.net.InetSocketAddress;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The value of the key TargetAddress (RFC 7143, 13.8). */
public final class TargetAddress {

  /** A disk has one port, whichever gateway serves it. */
  public static final int PORTAL_GROUP_TAG = 1;

  private static final int DEFAULT_PORT = 3260;
  private static final Pattern FORM =
      Pattern.compile("(?:\\[([^\\]]+)\\]|([^:,\\[]+))(?::(\\d{1,5}))?(?:,\\d+)?");

  private TargetAddress() {}

  /** Formats a portal. The port is always stated, since not every initiator assumes 3260. */
  public static String format(InetSocketAddress portal) {
    return NetUtil.toSocketAddressString(portal) + "," + PORTAL_GROUP_TAG;
  }

  public static InetSocketAddress parse(String value) {
    Matcher parts = FORM.matcher(value);
    if (parts.matches()) {
      int port = parts.group(3) == null ? DEFAULT_PORT : Integer.parseInt(parts.group(3));
      if (port <= 0xffff) {
        String host = parts.group(1) == null ? parts.group(2) : parts.group(1);
        return InetSocketAddress.createUnresolved(host, port);
      }
    }
    throw new ProtocolException("a TargetAddress that is not HOST:PORT,TAG");
  }
}
