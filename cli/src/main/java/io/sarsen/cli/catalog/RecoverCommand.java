package io.sarsen.cli.catalog;

import io.sarsen.catalog.Contents;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import io.sarsen.server.backup.DeviceManifests;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code sarsen catalog recover}. */
@Command(
    name = "recover",
    description = {
      "Rebuild the catalog from the devices alone. Stop the server, or the nodes and managers,"
          + " first.",
      "Disks keep their identities and contracts. Those that had CHAP come back closed to all but"
          + " loopback."
    },
    footer = {
      "  sarsen catalog recover --device /dev/sdb /dev/sdc /dev/sdd",
      "  sarsen catalog recover --device /dev/sdb --save n1.pools",
      "  sarsen catalog recover --saved n1.pools n2.pools --zookeeper zk1:2181 --secret-file"
          + " cluster.secret"
    })
final class RecoverCommand implements Callable<Integer> {
  record Report(int pools, int disks, List<String> warnings) {}

  @Option(
      names = "--device",
      paramLabel = "PATH",
      arity = "1..*",
      description = "The devices of every pool, in any order.")
  List<Path> devices = new ArrayList<>();

  @Option(
      names = "--save",
      paramLabel = "FILE",
      description = "Write no catalog, only what these devices say. For each node of a cluster.")
  @Nullable Path save;

  @Option(
      names = "--saved",
      paramLabel = "FILE",
      arity = "1..*",
      description = "What --save has written on other machines.")
  List<Path> saved = new ArrayList<>();

  @Option(
      names = "--force",
      description = "Replace a catalog that is there, and go on without pools that are missing.")
  boolean force;

  @Mixin CatalogPlace target;
  @Mixin Output output;

  @Override
  public Integer call() throws IOException {
    if (devices.isEmpty() && saved.isEmpty()) {
      throw CommandException.badInput("Give the pools' devices with --device.");
    }
    List<Manifest> manifests = new ArrayList<>();
    for (Path file : saved) {
      manifests.addAll(DeviceManifests.load(file));
    }
    if (!devices.isEmpty()) {
      manifests.addAll(DeviceManifests.read(devices, target.data.folder()));
    }
    if (save != null) {
      DeviceManifests.save(manifests, save);
      int disks =
          (int)
              manifests.stream()
                  .flatMap(each -> each.disks().stream())
                  .map(DiskRecord::naa)
                  .distinct()
                  .count();
      return report(
          "Wrote", new CatalogCommand.Summary(manifests.size(), disks), save.toString(), List.of());
    }
    DeviceManifests.Recovered found = DeviceManifests.recover(manifests, force);
    Contents contents =
        target.isCluster()
            ? found.contents()
            : found.contents().withPools(pool -> pool.on(PoolRecord.STANDALONE_NODE));
    return report(
        "Recovered",
        CatalogCommand.Summary.of(contents),
        target.write(contents, force),
        found.notes());
  }

  private int report(
      String verb, CatalogCommand.Summary summary, String place, List<String> warnings)
      throws IOException {
    output.report(
        new Report(summary.pools(), summary.disks(), warnings),
        () ->
            "%s %s to %s.\n%s"
                .formatted(verb, summary.text(), place, String.join("\n", warnings))
                .strip());
    return ExitStatus.DONE;
  }
}
