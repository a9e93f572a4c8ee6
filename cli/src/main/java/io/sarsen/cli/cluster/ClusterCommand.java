package io.sarsen.cli.cluster;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.cli.client.AdminCommand;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import io.sarsen.cli.terminal.Table;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.rpc.MemberRpc;
import io.sarsen.cluster.rpc.RpcClient;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.cluster.transport.Connector;
import io.sarsen.cluster.transport.Secret;
import io.sarsen.cluster.transport.Tls;
import io.sarsen.manager.api.ClusterView;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sarsen cluster} and its subcommands. */
@Command(
    name = "cluster",
    description = "Look at a cluster of managers, gateways and nodes.",
    footer = "  sarsen cluster status",
    subcommands = {ClusterCommand.Status.class, ClusterCommand.Ping.class})
public final class ClusterCommand {

  @Command(
      name = "status",
      description = "List the members, and what each of them holds.",
      footer = "  sarsen cluster status --json")
  static final class Status extends AdminCommand {
    @Override
    protected void run() throws IOException {
      ClusterView cluster = server.connect().get("/cluster", ClusterView.class);
      output.report(cluster, () -> text(cluster));
    }

    private static String text(ClusterView cluster) {
      Table table = new Table("NAME", "ROLE", "STATE", "ADDRESS", "HOLDS");
      for (ClusterView.MemberView member : cluster.members()) {
        table.row(
            member.name(),
            member.role(),
            member.state(),
            requireNonNullElse(member.address(), "-"),
            holdings(member));
      }
      String unserved =
          cluster.unservedDisks() == 0 ? "" : "\nDisks with no gateway: " + cluster.unservedDisks();
      return table + "\n\nZooKeeper: " + cluster.zookeeper() + unserved;
    }

    private static String holdings(ClusterView.MemberView member) {
      if (member.admin() != null) {
        return "admin " + member.admin();
      }
      if (member.portal() != null) {
        return "portal %s, disks: %d".formatted(member.portal(), member.disks());
      }
      List<String> pools =
          member.pools().stream()
              .map(pool -> member.emulatedPools().contains(pool) ? pool + " (emulated)" : pool)
              .toList();
      return "pools: " + (pools.isEmpty() ? "none" : String.join(", ", pools));
    }
  }

  @Command(
      name = "ping",
      description = "Check that one member answers and holds the secret. It needs no manager.",
      footer = "  sarsen cluster ping 10.0.0.7:7261 --secret-file cluster.secret")
  static final class Ping implements Callable<Integer> {

    private static final Duration TIMEOUT = Duration.ofSeconds(10);

    @Parameters(
        paramLabel = "HOST:PORT",
        converter = Converters.Address.class,
        description = "The member's --listen address.")
    InetSocketAddress address;

    @Option(
        names = "--secret-file",
        paramLabel = "FILE",
        required = true,
        description = "The cluster's secret. Required.")
    Path secretFile;

    @Option(names = "--cluster-tls", description = "The cluster uses TLS.")
    boolean tls;

    @Mixin Output output;

    @Override
    public Integer call() throws IOException {
      Secret secret = Secret.read(secretFile);
      try (EventLoops loops = EventLoops.startWithoutPolling();
          RpcClient client =
              new RpcClient(
                  new Connector(loops, secret, tls ? Tls.clientOnly() : null),
                  Addresses.text(address),
                  address,
                  null)) {
        Member member = client.as(MemberRpc.class, RpcClient.Options.within(TIMEOUT)).identify();
        output.report(
            Map.of("name", member.name(), "role", member.role().label()),
            () -> "The " + member.title() + " answers.");
        return ExitStatus.DONE;
      }
    }
  }
}
