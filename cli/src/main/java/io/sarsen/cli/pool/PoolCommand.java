package io.sarsen.cli.pool;

import io.sarsen.catalog.control.PoolCalibration;
import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.client.AdminCommand;
import io.sarsen.cli.rebalance.DrainCommand;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Confirmation;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.Progress;
import io.sarsen.cli.terminal.ResultFile;
import io.sarsen.manager.api.PoolChange;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.api.PoolView;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sarsen pool} and its subcommands. */
@Command(
    name = "pool",
    description = "Manage pools: the RAID0 arrays that disks are cut from.",
    footer = "  sarsen pool list",
    subcommands = {
      PoolCommand.ListAll.class,
      PoolCommand.Show.class,
      PoolCommand.Create.class,
      PoolCommand.Change.class,
      PoolCommand.Calibrate.class,
      PoolCommand.Grow.class,
      PoolCommand.Repair.class,
      DrainCommand.class,
      PoolCommand.Forget.class,
      PoolCommand.Delete.class
    })
public final class PoolCommand {

  /** A command that acts on one pool. */
  abstract static class OnPool extends AdminCommand {
    @Parameters(paramLabel = "NAME", description = "The pool's name.")
    String name;

    /** Acts on the pool at this path of the API, and prints the answer. */
    abstract void run(String path) throws IOException;

    @Override
    protected final void run() throws IOException {
      run(AdminClient.path("pool", name));
    }

    final void show(PoolView pool) {
      output.report(pool, () -> PoolText.details(pool));
    }
  }

  @Command(name = "list", description = "List the pools.", footer = "  sarsen pool list --json")
  static final class ListAll extends AdminCommand {
    @Override
    protected void run() throws IOException {
      List<PoolView> pools = List.of(server.connect().get("/pools", PoolView[].class));
      output.report(pools, () -> PoolText.table(pools));
    }
  }

  @Command(
      name = "show",
      description = "Show a pool's speed, shares and faults.",
      footer = "  sarsen pool show default")
  static final class Show extends OnPool {
    @Override
    void run(String path) throws IOException {
      show(server.connect().get(path, PoolView.class));
    }
  }

  @Command(
      name = "create",
      description = "Make a pool from devices, and measure its speed.",
      footer = {
        "  sarsen pool create fast --device /dev/nvme0n1 /dev/nvme1n1",
        "  sarsen pool create test --device test.img --device-size 10GiB"
      })
  static final class Create extends OnPool {

    @Mixin DeviceOptions devices;

    @Option(
        names = "--node",
        paramLabel = "NAME",
        description = "In a cluster, the node that has the devices.")
    @Nullable String node;

    @Override
    void run(String path) throws IOException {
      show(server.connect().post("/pools", devices.toPool(name).on(node), PoolView.class));
    }
  }

  @Command(
      name = "set",
      description = "Mark a pool as spare, or state the rate of its node's network link.",
      footer = {
        "  sarsen pool set extra --role spare",
        "  sarsen pool set fast --link-rate 10Gbps"
      })
  static final class Change extends OnPool {

    @Option(
        names = "--link-rate",
        paramLabel = "RATE",
        converter = Converters.Bandwidth.class,
        description = "The link must admit each new promise too. 0 takes the rate away.")
    @Nullable Double linkBytesPerSecond;

    @Option(
        names = "--role",
        paramLabel = "regular|spare",
        description = "A spare pool is used only while the others are not enough. Ends a drain.")
    @Nullable String role;

    @Override
    void run(String path) throws IOException {
      if (linkBytesPerSecond == null && role == null) {
        throw CommandException.badInput("Say what to change. See 'sarsen pool set --help'.");
      }
      show(server.connect().post(path, new PoolChange(linkBytesPerSecond, role), PoolView.class));
    }
  }

  @Command(
      name = "calibrate",
      description =
          "Measure a pool's speed again. Its disks stay in use, and their data is not touched.",
      footer = "  sarsen pool calibrate default")
  static final class Calibrate extends OnPool {

    @Option(
        names = "--iops",
        paramLabel = "N",
        converter = Converters.Rate.class,
        description = "Do not measure: take this many random 4KiB reads a second as its capacity.")
    @Nullable Double iops;

    @Option(
        names = "--table",
        paramLabel = "FILE",
        description =
            "Also measure it under 48 loads, and write the table for a plan file's device.")
    @Nullable Path table;

    @Override
    void run(String path) throws IOException {
      if (table != null && iops != null) {
        throw CommandException.badInput("--table measures, and --iops does not: give one of them.");
      }
      if (table != null && !ResultFile.canBeWritten(table)) {
        throw CommandException.badInput(table + " cannot be written as an ordinary file.");
      }
      AdminClient client = server.connect();
      PoolView pool = client.post(path + "/calibrate", new PoolCalibration(iops), PoolView.class);
      if (table != null) {
        Files.writeString(table, PoolTable.measure(client, path, new Progress(output.err())));
      }
      show(pool);
    }
  }

  @Command(
      name = "grow",
      description = {
        "Take up the space that a pool's devices have gained, while its disks are in use.",
        "It uses as much of each device as the smallest has, and erases what lies at their ends."
      },
      footer = "  sarsen pool grow fast")
  static final class Grow extends OnPool {

    @Override
    void run(String path) throws IOException {
      AdminClient client = server.connect();
      long before = client.get(path, PoolView.class).sizeBytes();
      PoolView pool = client.post(path + "/grow", Map.of(), PoolView.class);
      if (pool.sizeBytes() == before) {
        output.narrate("The pool keeps its size, since its smallest device has gained no room.");
      }
      show(pool);
    }
  }

  @Command(
      name = "repair",
      description = {
        "Put a pool back into service, once the cause of its fault is gone.",
        "After a failed flush, writes since the last good one may be lost: check the file systems."
      },
      footer = {
        "  sarsen pool repair fast",
        "  sarsen pool repair fast --device /dev/sdd /dev/sde"
      })
  static final class Repair extends OnPool {

    @Option(
        names = "--device",
        paramLabel = "PATH",
        arity = "1..*",
        description = "All of its devices in any order, if their paths have changed.")
    @Nullable List<Path> devices;

    @Override
    void run(String path) throws IOException {
      PoolRepair request = new PoolRepair(devices == null ? null : DeviceOptions.absolute(devices));
      show(server.connect().post(path + "/repair", request, PoolView.class));
    }
  }

  @Command(
      name = "forget",
      description = {
        "Give a pool up for good, so that its disks' copies are made again elsewhere at once.",
        "It is refused while the pool holds the last good copy of a disk."
      },
      footer = "  sarsen pool forget n2")
  static final class Forget extends OnPool {
    @Mixin Confirmation yes;

    @Override
    void run(String path) throws IOException {
      AdminClient client = server.connect();
      if (!yes.given) {
        PoolView pool = client.get(path, PoolView.class);
        output.confirm(
            "Pool %s is %s. Give it up for good, with the copies on it?"
                .formatted(pool.name(), pool.state()));
      }
      PoolView forgotten = client.post(path + "/forget", Map.of(), PoolView.class);
      output.report(
          forgotten, () -> "Forgot pool " + name + ". 'sarsen disk list' shows the rebuilds.");
    }
  }

  @Command(
      name = "delete",
      description = "Delete a pool that holds no disk, and free its devices.",
      footer = "  sarsen pool delete test")
  static final class Delete extends OnPool {

    @Mixin Confirmation yes;

    @Override
    void run(String path) throws IOException {
      AdminClient client = server.connect();
      if (!yes.given) {
        output.confirm("Delete pool " + client.get(path, PoolView.class).name() + "?");
      }
      output.report(client.delete(path, PoolView.class), () -> "Deleted pool " + name + ".");
    }
  }
}
