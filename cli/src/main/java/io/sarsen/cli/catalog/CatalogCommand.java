package io.sarsen.cli.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sarsen.catalog.Contents;
import io.sarsen.catalog.StoredForm;
import io.sarsen.cli.client.ServerOption;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import io.sarsen.server.backup.CatalogBackups;
import io.sarsen.server.folder.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sarsen catalog} and its subcommands. */
@Command(
    name = "catalog",
    description = "Back up and restore the catalog, which says where each disk's data lies.",
    footer = "  sarsen catalog export backup.json",
    subcommands = {CatalogCommand.Export.class, CatalogCommand.Import.class, RecoverCommand.class})
public final class CatalogCommand {

  record Summary(int pools, int disks) {
    static Summary of(Contents contents) {
      return new Summary(contents.pools().size(), contents.disks().size());
    }

    String text() {
      return "%d pool%s and %d disk%s"
          .formatted(pools, pools == 1 ? "" : "s", disks, disks == 1 ? "" : "s");
    }
  }

  @Command(
      name = "export",
      description = {
        "Write the catalog as JSON, with the server running or not.",
        "It holds the CHAP secrets, and none of the disks' data."
      },
      footer = "  sarsen catalog export backup.json")
  static final class Export implements Callable<Integer> {

    @Parameters(
        paramLabel = "FILE",
        defaultValue = "-",
        description = "Made for its owner alone (default: standard output).")
    Path file;

    @Mixin ServerOption server;
    @Mixin Output output;

    @Override
    public Integer call() throws IOException {
      // A cluster manager's folder holds its URL but no catalog, so the export goes through the
      // API.
      Optional<DataFolder> folder =
          server.folder().filter(own -> Files.exists(own.catalog()) || !Files.exists(own.url()));
      byte[] backup =
          folder.isPresent()
              ? CatalogBackups.take(folder.get())
              : server.connect().download("/catalog");
      if (file.toString().equals("-")) {
        output.out().println(new String(backup, UTF_8));
        return ExitStatus.DONE;
      }
      Summary summary = Summary.of(StoredForm.readBackup(backup));
      CatalogBackups.save(backup, file);
      output.report(summary, () -> "Wrote " + summary.text() + " to " + file + ".");
      return ExitStatus.DONE;
    }
  }

  @Command(
      name = "import",
      description = {
        "Restore an exported catalog into a data folder, or a cluster. Stop its server or managers"
            + " first.",
        "Where the devices know better than an old export, the server goes by them."
      },
      footer = {
        "  sarsen catalog import backup.json",
        "  sarsen catalog import backup.json --zookeeper zk1:2181 --secret-file cluster.secret"
            + " --node n1"
      })
  static final class Import implements Callable<Integer> {

    @Parameters(
        paramLabel = "FILE",
        defaultValue = "-",
        description = "An export (default: standard input).")
    Path file;

    @Option(
        names = "--force",
        description = "Replace a catalog that is there. A folder's is kept under another name.")
    boolean force;

    @Mixin CatalogPlace target;
    @Mixin Output output;

    @Override
    public Integer call() throws IOException {
      Contents contents =
          file.toString().equals("-")
              ? CatalogBackups.read(System.in, "standard input")
              : CatalogBackups.read(Files.newInputStream(file), file.toString());
      String place = target.write(contents, force);
      Summary summary = Summary.of(contents);
      output.report(summary, () -> "Restored " + summary.text() + " to " + place + ".");
      return ExitStatus.DONE;
    }
  }
}
