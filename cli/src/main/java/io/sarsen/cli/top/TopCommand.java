package io.sarsen.cli.top;

import io.sarsen.cli.client.ServerOption;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import io.sarsen.cli.terminal.Table;
import io.sarsen.manager.api.Overview;
import io.sarsen.server.folder.ErrorText;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code sarsen top}. */
@Command(
    name = "top",
    description = {
      "Watch each disk's promise and where its time goes, and how full each pool is.",
      "On a terminal it refreshes until Ctrl-C. With --json or into a pipe, it prints once."
    },
    footer = "  sarsen top")
public final class TopCommand implements Callable<Integer> {

  /** The manager samples this often. */
  private static final Duration INTERVAL = Duration.ofSeconds(2);

  @Mixin ServerOption server;
  @Mixin Output output;

  @Option(names = "--once", description = "Print once, on a terminal too.")
  boolean once;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Overview overview = fetch();
    Optional<Screen> screen = once || output.isJson() ? Optional.empty() : Screen.of(output.out());
    if (screen.isEmpty()) {
      output.report(overview, () -> TopText.of(overview));
      return ExitStatus.DONE;
    }
    for (String frame = TopText.of(overview); screen.get().draw(frame); frame = nextFrame()) {
      Thread.sleep(INTERVAL);
    }
    return ExitStatus.DONE;
  }

  /** It outlasts a restart of the server, which is when one wants to be watching. */
  private String nextFrame() {
    try {
      return TopText.of(fetch());
    } catch (CommandException | IOException e) {
      return Table.printable(ErrorText.describe(e)) + "\nTrying again. Ctrl-C stops.";
    }
  }

  private Overview fetch() throws IOException {
    return server.connect().get("/overview", Overview.class);
  }
}
