package io.sarsen.cli.client;

import io.sarsen.cli.terminal.CommandException;
import io.sarsen.server.folder.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine.Mixin;

/** How an admin command finds its server, as a mixin. */
public final class ServerOption {

  @Mixin DataOption data;

  /** The server of {@code --data}; else that of SARSEN_URL; else that of the usual data folder. */
  public AdminClient connect() throws IOException {
    Optional<String> url = remoteUrl();
    if (url.isEmpty()) {
      return of(data.folder());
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

  /** The data folder, unless the server is named by its URL. */
  public Optional<DataFolder> folder() {
    return remoteUrl().isEmpty() ? Optional.of(data.folder()) : Optional.empty();
  }

  private Optional<String> remoteUrl() {
    return data.given != null ? Optional.empty() : DataOption.environment("SARSEN_URL");
  }

  private static AdminClient of(DataFolder folder) throws IOException {
    try {
      String url = Files.readString(folder.url());
      return new AdminClient(
          url, Files.readString(folder.token()), ServerTrust.pinned(folder.certificate()));
    } catch (NoSuchFileException e) {
      throw CommandException.failed(
          "No server is running on %s. Start one with 'sarsen serve', or give its folder with --data."
              .formatted(folder.path()));
    }
  }
}
