package io.sarsen.cli.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sarsen.cli.folder.DataFolder;
import io.sarsen.cli.folder.PrivateFiles;
import io.sarsen.manager.http.AdminServer;
import io.sarsen.manager.http.AuditLog;
import io.sarsen.manager.http.Responder;
import io.sarsen.manager.http.Token;
import java.io.IOException;
import java.nio.file.Files;

/** Opens the admin address, and leaves in the data folder what admin commands need to find it. */
public final class AdminDoor {

  private AdminDoor() {}

  public static String scheme(Settings settings) {
    return settings.tls() == null ? "http://" : "https://";
  }

  /** Requests must carry the folder's token, which is made if there is none. */
  public static void open(
      AdminServer admin, Settings settings, Responder responder, Teardown teardown)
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
        (scheme(settings) + Address.reachable(admin.address()) + "\n").getBytes(UTF_8));
    teardown.push(() -> Files.deleteIfExists(folder.url()));
  }
}
