package io.sarsen.cli.top;

import io.sarsen.cli.client.ServerOption;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code sarsen dashboard}. */
@Command(
    name = "dashboard",
    description = {
      "Print a link that opens the web page, signed in.",
      "It works once, within five minutes, and does not hold the token."
    },
    footer = "  sarsen dashboard")
public final class DashboardCommand implements Callable<Integer> {

  @Mixin ServerOption server;
  @Mixin Output output;

  @Override
  public Integer call() throws IOException {
    String link = server.connect().pageLink();
    output.report(Map.of("url", link), () -> link);
    return ExitStatus.DONE;
  }
}
