package io.sarsen.cli.compatibility;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginFailedException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Starts from the fixture, which also spares these tests a calibration. */
@Timeout(value = 600, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class DataFolderTest {

  @TempDir Path folder;

  private Path data;

  @BeforeEach
  void unpack() throws IOException {
    data = SmallServer.unpack(folder);
  }

  @Test
  void theFirstVersionsFolderOpensWhole() throws Exception {
    try (ServerProcess server = ServerProcess.start(data)) {
      SmallServer.assertWhole(server);
      server.terminate();
      assertThat(server.log()).doesNotContain("WARN", "ERROR");
    }
  }

  @Test
  @Tag("slow")
  void theFirstVersionsPoolsGainARecordFromWhichALostCatalogIsRecovered() throws Exception {
    List<Object> words = new ArrayList<>(List.of(data, "--device"));
    JsonNode disks;
    byte[] db;
    try (ServerProcess server = ServerProcess.start(data);
        Initiator disk = server.connect("db")) {
      SmallServer.assertWhole(server);
      server
          .json("pool list")
          .findValues("devices")
          .forEach(devices -> devices.forEach(device -> words.add(device.asText())));
      disks = server.json("disk list");
      db = Scsi.readAll(disk);
      server.terminate();
    }
    Files.delete(data.resolve("catalog.db"));

    Run.sarsen("catalog recover --data", words.toArray()).succeeded();

    try (ServerProcess server = ServerProcess.start(data);
        Initiator disk = server.connect("db")) {
      for (String field : List.of("naa", "iqn", "contract", "sizeBytes")) {
        assertThat(server.json("disk list").findValues(field)).isEqualTo(disks.findValues(field));
      }
      assertThat(Scsi.readAll(disk)).isEqualTo(db);
    }
  }

  @Test
  void anExportRestoresALostCatalog() throws Exception {
    Path backup = folder.resolve("backup.json");
    assertThat(
            Run.sarsen("catalog export --json --data", data, backup)
                .succeeded()
                .json()
                .get("disks")
                .asInt())
        .isEqualTo(3);
    assertThat(Files.getPosixFilePermissions(backup))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    Run.sarsen("catalog import --data", data, backup).failed(2, "--force");
    Files.delete(data.resolve("catalog.db"));
    Files.delete(data.resolve("measurements.map"));
    serve().failed(2, "catalog import");

    Run.sarsen("catalog import --data", data, backup).succeeded();

    try (ServerProcess server = ServerProcess.start(data)) {
      SmallServer.assertWhole(server);
      server.json("disk create later --size 1M");
      assertThat(server.run("catalog export").succeeded().json().findValuesAsText("name"))
          .contains("db", "later");
      server.run("catalog import --force", backup).failed(2, "in use");
    }
  }

  @Test
  void aBadExportOrImportChangesNothing() throws IOException {
    String export = Run.sarsen("catalog export --data", data).succeeded().out();
    Path cut = Files.writeString(folder.resolve("cut"), export.substring(0, export.length() / 2));
    Path overlapping =
        Files.writeString(
            folder.resolve("overlapping"),
            export.replaceAll("\"offsetBytes\" : \\d+", "\"offsetBytes\" : 0"));

    Run.sarsen("catalog import --force --data", data, cut).failed(2, "damaged");
    Run.sarsen("catalog import --force --data", data, overlapping).failed(2, "overlaps");
    Run.sarsen("catalog export --data", data, data.resolve("catalog.db"))
        .failed(2, "not an earlier export");

    assertThat(Run.sarsen("catalog export --data", data).out()).isEqualTo(export);
  }

  @Test
  void aDamagedCatalogStopsTheServerUntilAnExportReplacesIt() throws IOException {
    Path backup = folder.resolve("backup.json");
    Run.sarsen("catalog export --data", data, backup).succeeded();
    Files.write(data.resolve("catalog.db"), Scsi.noise(1, 20_000));
    serve().failed(1, "catalog.db");

    Run.sarsen("catalog import --force --data", data, backup).succeeded();

    assertThat(Run.sarsen("catalog export --data", data).out().strip())
        .isEqualTo(Files.readString(backup));
  }

  @Test
  void aPoolWithAMissingOrForeignDeviceStaysDownWhileOthersServe() throws Exception {
    Path first = data.resolve("pools/a.img");
    Path second = data.resolve("pools/b.img");
    Path moved = Files.move(second, folder.resolve("moved.img"));
    Files.delete(data.resolve("measurements.map"));
    try (ServerProcess server =
        ServerProcess.start(data, "--device", first, "--device", second, "--device-size", "8M")) {
      assertThat(server.log()).contains("Pool default cannot start", second.toString());
      assertThat(server.json("pool show default").get("fault").asText())
          .contains(second + " is missing");
      assertThatThrownBy(() -> server.connect("db")).hasCauseInstanceOf(LoginFailedException.class);
      server.connect("plain").logout().join();

      Files.write(second, Scsi.noise(1, 8 * Scsi.MIB));
      server.run("pool repair default").failed(2, second + " is not a device");

      server.json("pool repair default --device", moved, first);
      SmallServer.assertWhole(server);
    }
  }

  @Test
  void flagsThatContradictTheFolderAreRefused() throws IOException {
    serve("--emulate", "hdd").failed(2, "without --emulate");
    serve("--device", folder.resolve("other.img"), "--device-size", "8M").failed(2, "is made of");
    assertThat(folder.resolve("other.img")).doesNotExist();

    Files.write(data.resolve("pools/a.img"), Scsi.noise(1, 8 * Scsi.MIB));
    Files.write(data.resolve("pools/slow.img"), Scsi.noise(2, 8 * Scsi.MIB));
    serve().failed(2, "a.img is not a device");
  }

  @Test
  @Tag("slow")
  void withTlsTheAdminApiAnswersOnlyAClientThatTrustsIt() throws Exception {
    Path certificate = folder.resolve("certificate.pem");
    Path key = folder.resolve("key.pem");
    makeCertificate(certificate, key);
    Files.delete(data.resolve("measurements.map"));
    try (ServerProcess server =
        ServerProcess.start(data, "--tls-cert", certificate, "--tls-key", key)) {
      assertThat(server.adminUrl()).startsWith("https://");
      assertThat(server.json("disk list")).hasSize(3);

      ProcessBuilder remote = Run.jvm("command", "disk list");
      remote
          .environment()
          .putAll(
              Map.of(
                  "SARSEN_URL",
                  server.adminUrl(),
                  "SARSEN_TOKEN",
                  Files.readString(data.resolve("token"))));
      Run.of(remote, "").failed(1, "certif");
      remote.environment().put("SARSEN_CA_FILE", certificate.toString());
      assertThat(Run.of(remote, "").succeeded().out()).contains("guarded");
    }
  }

  private Run serve(Object... flags) {
    return Run.sarsen(
        "serve --portal 0 --admin 0 --data",
        Stream.concat(Stream.of(data), Stream.of(flags)).toArray());
  }

  private void makeCertificate(Path certificate, Path key) throws Exception {
    Path file = folder.resolve("store.p12");
    Run.program(
            System.getProperty("java.home")
                + "/bin/keytool -genkeypair -alias a -keyalg EC -dname CN=sarsen -ext"
                + " san=ip:127.0.0.1 -storepass password -keystore",
            file)
        .succeeded();
    char[] password = "password".toCharArray();
    KeyStore store = KeyStore.getInstance(file.toFile(), password);
    writePem(certificate, "CERTIFICATE", store.getCertificate("a").getEncoded());
    writePem(key, "PRIVATE KEY", store.getKey("a", password).getEncoded());
  }

  private static void writePem(Path file, String kind, byte[] encoded) throws IOException {
    String text = Base64.getMimeEncoder().encodeToString(encoded);
    Files.writeString(
        file, "-----BEGIN %1$s-----\n%2$s\n-----END %1$s-----\n".formatted(kind, text));
  }
}
