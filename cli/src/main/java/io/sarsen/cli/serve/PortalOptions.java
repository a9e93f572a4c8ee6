package io.sarsen.cli.serve;

import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cluster.transport.OwnAddresses;
import io.sarsen.server.boot.Prerequisites;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Option;

/** Where initiators connect and what they are told, as a mixin. */
final class PortalOptions {

  /** Each adds to every disk's entry in discovery. */
  private static final int MAX_ADDRESSES = 16;

  @Option(
      names = "--portal",
      paramLabel = "HOST:PORT",
      defaultValue = "127.0.0.1:3260",
      converter = Converters.LateAddress.class,
      description =
          "Where initiators connect (default: ${DEFAULT-VALUE}). Repeat it for more paths. Port 0"
              + " takes a free one.")
  List<InetSocketAddress> portals = new ArrayList<>();

  @Option(
      names = "--advertise",
      paramLabel = "HOST[:PORT]",
      converter = Converters.Advertised.class,
      description =
          "The address that initiators and a cluster's members are told, as behind a port forward"
              + " (default: the one listened on). It may be repeated.")
  List<InetSocketAddress> advertised = new ArrayList<>();

  List<InetSocketAddress> portals() {
    return limited("--portal", portals);
  }

  /** A wildcard says no more than giving none. */
  List<InetSocketAddress> advertised() {
    return limited("--advertise", advertised).stream()
        .filter(address -> address.isUnresolved() || !address.getAddress().isAnyLocalAddress())
        .toList();
  }

  void awaitPortals(Prerequisites boot) throws IOException {
    for (int i = 0; i < portals.size(); i++) {
      portals.set(i, boot.awaitAddress("--portal", portals.get(i)));
    }
  }

  void awaitAdvertised(Prerequisites boot) throws IOException {
    for (InetSocketAddress address : advertised) {
      boot.awaitHost("--advertise", address.getHostString());
    }
  }

  /**
   * Members pass addresses to each other, and not names. Its own name says no more than a wildcard.
   */
  void resolveAdvertised() {
    advertised.replaceAll(given -> given.isUnresolved() ? resolve(given) : given);
  }

  private static InetSocketAddress resolve(InetSocketAddress given) {
    String name = given.getHostString();
    try {
      InetAddress host = InetAddress.getByName(name);
      if (!OwnAddresses.isLoopbackAlias(host)) {
        return new InetSocketAddress(host, given.getPort());
      }
      return given.getPort() == 0
          ? new InetSocketAddress(0)
          : new InetSocketAddress(OwnAddresses.outward("localhost"), given.getPort());
    } catch (UnknownHostException e) {
      throw CommandException.badInput("--advertise: there is no host " + name + ".");
    }
  }

  private static List<InetSocketAddress> limited(String option, List<InetSocketAddress> given) {
    if (given.size() > MAX_ADDRESSES) {
      throw CommandException.badInput(
          "%s is given %d times, and the limit is %d."
              .formatted(option, given.size(), MAX_ADDRESSES));
    }
    return List.copyOf(given);
  }
}
