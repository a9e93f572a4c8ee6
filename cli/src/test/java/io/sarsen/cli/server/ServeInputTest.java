package io.sarsen.cli.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A start that is refused. One that was not would never return, hence the timeout's own thread. */
@Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ServeInputTest {

  private static final String FREE_PORTS = "--portal 0 --admin 0";

  @TempDir Path folder;

  @AfterEach
  void nothingIsLeftBehind() {
    assertThat(folder.resolve("data")).doesNotExist();
  }

  @Test
  void aBusyPort() throws IOException {
    try (ServerSocket busy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String address = "127.0.0.1:" + busy.getLocalPort();
      serve("--admin 0 --portal", address).failed(2, address);
      serve("--portal 0 --admin", address).failed(2, address);
    }
  }

  @Test
  void aMissingOrForeignDevice() throws IOException {
    Path foreign = Files.write(folder.resolve("foreign"), Scsi.noise(1, 8 * Scsi.MIB));

    serve(FREE_PORTS + " --device", folder.resolve("missing")).failed(2, "--device-size");
    serve(FREE_PORTS + " --device", foreign).failed(2, "--force");

    assertThat(Files.readAllBytes(foreign)).isEqualTo(Scsi.noise(1, 8 * Scsi.MIB));
  }

  @Test
  void aDataFolderInUse() throws IOException {
    ServerProcess running = ServerProcess.shared();

    running.run("serve " + FREE_PORTS).failed(2, "in use by a running server");

    running.run("pool list").succeeded();
  }

  @Test
  void flagsThatMakeNoSense() {
    serve("--admin 0 --portal 127.0.0.1:70000").failed(2, "HOST:PORT");
    serve(FREE_PORTS + " --emulate tape").failed(2, "hdd, ssd, hdd-cache or ssd-cache");
    serve(FREE_PORTS + " --admission luck").failed(2, "deterministic");
    serve(FREE_PORTS + " --tls-cert cert.pem").failed(2, "--tls-key");
    serve(FREE_PORTS + " --tls-cert none.pem --tls-key none.key").failed(2, "none.pem");
  }

  @Test
  void theAdminApiOffLoopbackNeedsTlsOrAWaiver() {
    // The unknown rule ends each start that passes the guard, before anything listens.
    String offLoopback = "--portal 0 --admin 0.0.0.0:0 --admission luck";

    serve(offLoopback).failed(2, "--admin-insecure");
    serve(offLoopback + " --admin-insecure").failed(2, "luck");
    serve(offLoopback + " --tls-cert c --tls-key k").failed(2, "luck");
  }

  private Run serve(String flags, Object... further) {
    return Run.sarsen(
        "serve " + flags,
        Stream.concat(Stream.of(further), Stream.of("--data", folder.resolve("data"))).toArray());
  }
}
