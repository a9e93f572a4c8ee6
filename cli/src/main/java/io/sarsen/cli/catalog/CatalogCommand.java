package io.sarsen.cli.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sarsen.cli.client.ServerOption;
import io.sarsen.cli.folder.DataFolder;
import io.sarsen.cli.folder.DataOption;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import io.sarsen.manager.catalog.Contents;
import io.sarsen.manager.catalog.StoredForm;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code sarsen catalog} and its subcommands. */
@Command(
    name = "catalog",
    description = "Back up and restore the catalog, which says where each disk's data lies.",
    footer = "  sarsen catalog export backup.json",
    subcommands = {CatalogCommand.Export.class, CatalogCommand.Import.class})
public final class CatalogCommand {

  private CatalogCommand() {}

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

    @Spec CommandSpec command;
    @Mixin ServerOption server;
    @Mixin Output output;

    @Override
    public Integer call() throws IOException {
      Optional<DataFolder> folder = server.folder();
      byte[] backup =
          folder.isPresent() ? Backups.take(folder.get()) : server.connect().download("/catalog");
      if (file.toString().equals("-")) {
        PrintWriter out = command.commandLine().getOut();
        out.println(new String(backup, UTF_8));
        return ExitStatus.DONE;
      }
      Summary summary = Summary.of(StoredForm.readBackup(backup));
      Backups.save(backup, file);
      output.report(summary, () -> "Wrote " + summary.text() + " to " + file + ".");
      return ExitStatus.DONE;
    }
  }

  @Command(
      name = "import",
      description = {
        "Restore an exported catalog into a data folder. Stop its server first.",
        "Use the latest export: an older one may give a disk space that another has used since."
      },
      footer = "  sarsen catalog import backup.json")
  static final class Import implements Callable<Integer> {

    @Parameters(
        paramLabel = "FILE",
        defaultValue = "-",
        description = "An export (default: standard input).")
    Path file;

    @Option(
        names = "--force",
        description = "Replace a catalog that is there. It is kept under another name.")
    boolean force;

    @Mixin DataOption data;
    @Mixin Output output;

    @Override
    public Integer call() throws IOException {
      Contents contents = Backups.read(file);
      DataFolder folder = data.folder();
      Backups.restore(contents, folder, force);
      Summary summary = Summary.of(contents);
      output.report(summary, () -> "Restored " + summary.text() + " to " + folder.path() + ".");
      return ExitStatus.DONE;
    }
  }
}
