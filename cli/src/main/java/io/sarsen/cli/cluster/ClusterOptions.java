package io.sarsen.cli.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.Names;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.cluster.transport.Secret;
import io.sarsen.cluster.transport.Tls;
import io.sarsen.manager.http.AdminServer;
import io.sarsen.server.boot.Prerequisites;
import io.sarsen.server.role.ClusterSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of {@code serve} that make it a member of a cluster, as a mixin. */
public final class ClusterOptions {

  public static final Duration DEFAULT_LEASE = Duration.ofSeconds(6);

  private static final Duration MIN_LEASE = Duration.ofSeconds(1);
  private static final Duration MAX_LEASE = Duration.ofMinutes(5);

  @Option(
      names = "--role",
      paramLabel = "manager|gateway|node",
      description = "Be one member of a cluster (default: all three roles, and no cluster).")
  Member.@Nullable Role role;

  @Option(
      names = "--zookeeper",
      paramLabel = "HOST:PORT[,...]",
      description = "The cluster's ZooKeeper servers.")
  @Nullable String zookeeper;

  @Option(
      names = "--secret-file",
      paramLabel = "FILE",
      description = "Holds the secret that all members share, of at least 16 bytes.")
  @Nullable Path secretFile;

  @Option(
      names = "--name",
      paramLabel = "NAME",
      description =
          "This member's name, and that of a node's first pool (default: from the host's).")
  @Nullable String name;

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      converter = Converters.LateAddress.class,
      description = "Where the other members connect (default: a free port on 127.0.0.1).")
  @Nullable InetSocketAddress listen;

  @Option(
      names = "--lease",
      paramLabel = "TIME",
      converter = Converters.Time.class,
      description = "How long this member may be silent before others take over (default: 6s).")
  @Nullable Long leaseNs;

  @Option(
      names = "--cluster-tls",
      description = "Use TLS between members, with --tls-cert and --tls-key. All must, or none.")
  boolean tls;

  /** Nothing for a server with all three roles, which then may have none of the other options. */
  public Optional<Member.Role> role() {
    if (role == null
        && (tls
            || Stream.of(zookeeper, secretFile, name, listen, leaseNs)
                .anyMatch(Objects::nonNull))) {
      throw CommandException.badInput(
          "The options of a cluster need --role manager, gateway or node.");
    }
    return Optional.ofNullable(role);
  }

  /** Waits for the secret's file system, and for the address. */
  public void await(Prerequisites boot) throws IOException {
    requireGiven();
    boot.awaitFile(requireNonNull(secretFile));
    if (listen != null) {
      listen = boot.awaitAddress("--listen", listen);
    }
  }

  private void requireGiven() {
    if (zookeeper == null || secretFile == null) {
      throw CommandException.badInput("--role needs --zookeeper and --secret-file.");
    }
  }

  public ClusterSettings settings(
      AdminServer.@Nullable Tls files, List<InetSocketAddress> advertised) throws IOException {
    requireGiven();
    Duration lease = leaseNs == null ? DEFAULT_LEASE : Duration.ofNanos(leaseNs);
    if (lease.compareTo(MIN_LEASE) < 0 || lease.compareTo(MAX_LEASE) > 0) {
      throw CommandException.badInput("--lease must be from 1s to 300s.");
    }
    if (tls && files == null) {
      throw CommandException.badInput("--cluster-tls needs --tls-cert and --tls-key.");
    }
    return new ClusterSettings(
        servers(requireNonNull(zookeeper)),
        Secret.read(requireNonNull(secretFile)),
        tls && files != null ? Tls.of(files.certificate(), files.key()) : null,
        name == null ? null : Names.check("member", name),
        Addresses.resolved(
            requireNonNullElse(listen, new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))),
        advertised.isEmpty() ? null : advertised.getFirst(),
        lease);
  }

  /** Refuses what is not a list of ZooKeeper's servers, with or without a path after it. */
  public static String servers(String text) {
    String server = "(\\[[\\p{XDigit}:.]+]|[\\w.-]+)(:\\d{1,5})?";
    if (!text.matches(server + "(," + server + ")*(/[\\w.-]+)*")) {
      throw CommandException.badInput(
          "--zookeeper takes HOST:PORT[,...], such as zk1:2181,zk2:2181,zk3:2181.");
    }
    return text;
  }
}
