package io.sarsen.cli.client;

import io.sarsen.cli.terminal.CommandException;
import io.sarsen.server.folder.DataFolder;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine.Mixin;

/** How an admin command finds its server, as a mixin. */
public final class ServerOption {

  @Mixin DataOption data;

  /**
   * Returns a client for the server of {@code --data}, or else of SARSEN_URL, or else of the usual
   * data folder.
   */
  public AdminClient connect() throws IOException {
    Optional<String> url = remoteUrl();
    if (url.isEmpty()) {
      return AdminClient.of(data.folder());
    }
    String token =
        DataOption.environment("SARSEN_TOKEN")
            .orElseThrow(() -> CommandException.badInput("SARSEN_URL needs SARSEN_TOKEN too."));
    ServerTrust trust =
        DataOption.environment("SARSEN_CA_FILE")
            .map(file -> ServerTrust.signedBy(Path.of(file)))
            .orElse(ServerTrust.SYSTEM);
    return new AdminClient(url.get(), token, trust);
  }

  /** Returns the data folder, unless the server is named by its URL. */
  public Optional<DataFolder> folder() {
    return remoteUrl().isEmpty() ? Optional.of(data.folder()) : Optional.empty();
  }

  private Optional<String> remoteUrl() {
    return data.given != null ? Optional.empty() : DataOption.environment("SARSEN_URL");
  }
}
