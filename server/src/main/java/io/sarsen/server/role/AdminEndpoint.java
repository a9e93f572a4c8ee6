package io.sarsen.server.role;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sarsen.cluster.transport.Addresses;
import io.sarsen.manager.http.AdminServer;
import io.sarsen.manager.http.AuditLog;
import io.sarsen.manager.http.Responder;
import io.sarsen.manager.http.Token;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.server.folder.PrivateFiles;
import java.io.IOException;
import java.nio.file.Files;

/** Opens the admin address, and leaves in the data folder what admin commands need to find it. */
public final class AdminEndpoint {

  private AdminEndpoint() {}

  public static String scheme(ServerSettings settings) {
    return settings.tls() == null ? "http://" : "https://";
  }

  /** Requests must carry the folder's token, which is made if there is none. */
  public static void open(
      AdminServer admin, ServerSettings settings, Responder responder, Teardown teardown)
      throws IOException {
    DataFolder folder = settings.folder();
    if (!Files.exists(folder.token()) || Files.readString(folder.token()).isBlank()) {
      PrivateFiles.write(folder.token(), (Token.generate() + "\n").getBytes(UTF_8));
    }
    if (settings.tls() != null) {
      PrivateFiles.write(folder.certificate(), Files.readAllBytes(settings.tls().certificate()));
    }
    admin.serve(
        new Token(Files.readString(folder.token()).strip()),
        responder,
        new AuditLog(folder.audit()));
    teardown.push(admin);
    PrivateFiles.write(
        folder.url(),
        (scheme(settings) + Addresses.reachable(admin.address()) + "\n").getBytes(UTF_8));
    teardown.push(() -> Files.deleteIfExists(folder.url()));
  }
}
