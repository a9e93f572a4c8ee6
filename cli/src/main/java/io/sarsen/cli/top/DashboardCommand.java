package io.sarsen.cli.top;

import io.sarsen.cli.client.AdminCommand;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code sarsen dashboard}. */
@Command(
    name = "dashboard",
    description = {
      "Print a link that opens the web page, signed in.",
      "It works once, within five minutes, and does not hold the token."
    },
    footer = "  sarsen dashboard")
public final class DashboardCommand extends AdminCommand {
  record Link(String url) {}

  @Option(names = "--read-only", description = "Sign in a viewer, who can change nothing.")
  boolean readOnly;

  @Override
  protected void run() throws IOException {
    Link link = new Link(server.connect().pageLink(readOnly));
    output.report(link, link::url);
  }
}
