package io.sarsen.cli.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sarsen.catalog.Catalog;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.domain.access.Attachments;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.manager.catalog.SqliteCatalog;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real servers, and hosts that outlive a disk, a process or the server's machine. */
@Tag("slow")
class HostsTest {

  private static final String PLAIN = "iqn.2026-12.io.sarsen:";

  @TempDir Path folder;

  @Test
  void qemuNeverReachesTheSuccessorOfADiskThatWasDeletedUnderIt() throws Exception {
    Run.assumeInstalled("qemu-io");
    ServerProcess server = ServerProcess.shared();
    String url = server.json("disk create reused --size 8M").get("url").asText();
    Process qemu =
        new ProcessBuilder("qemu-io", "-f", "raw", url)
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("qemu").toFile())
            .start();
    try (Writer commands = qemu.outputWriter()) {
      await().until(() -> !server.json("disk show reused").get("sessions").isEmpty());

      assertThat(server.run("disk delete reused --yes --force").succeeded().out())
          .contains("did not log out", "iqn.2026-12.io.sarsen.2:reused");
      String next = server.json("disk create reused --size 8M").get("iqn").asText();
      commands.append("write -P 7 0 4k\n").flush();

      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> server.log().contains(PLAIN + "reused from"));
      Initiator fresh = server.connect(LoginOptions.to(server.portal(), next));
      assertThat(fresh.read(0, 4096).join()).containsOnly(0);
      fresh.logout().join();
      server.json("disk delete reused --yes");
      assertThat(server.json("disk create reused --size 8M").get("iqn").asText()).isEqualTo(next);
    } finally {
      qemu.destroyForcibly();
      server.run("disk delete reused --yes --force");
    }
  }

  @Test
  void aDiskThatNoHostWillReturnToLeavesItsIqnToTheNext() throws Exception {
    ServerProcess server = ServerProcess.shared();
    server.json("disk create ordinary --size 8M");
    server.connect("ordinary").logout().join();
    server.json("disk delete ordinary --yes --force");
    server.json("disk create ordinary --size 8M");
    server.connect("ordinary").close();
    await().until(() -> server.json("disk show ordinary").get("sessions").isEmpty());
    server.json("disk delete ordinary --yes");

    assertThat(server.json("disk create ordinary --size 8M --dry-run").get("iqn").asText())
        .isEqualTo(PLAIN + "ordinary");
  }

  @Test
  void openIscsiThatHungUpToReconnectNeverReachesTheSuccessorOfADisk() throws Exception {
    ServerProcess server = ServerProcess.shared();
    server.json("disk create flapping --size 8M");
    LoginOptions any = server.login("flapping");
    server
        .connect(
            new LoginOptions(
                any.portal(), any.target(), 0, any.initiator(), 0x23d000001L, null, null, Map.of()))
        .close();
    await().until(() -> server.json("disk show flapping").get("sessions").isEmpty());

    assertThat(server.run("disk delete flapping --yes").succeeded().out())
        .contains("iqn.2026-12.io.sarsen.2:flapping");
  }

  @Test
  void aRestoreNamesTheHostsThatItFencesAndTheAdminLetsThemWriteAgain() throws Exception {
    ServerProcess server = ServerProcess.shared();
    server.json("disk create fenced --size 8M");
    server.json("snapshot create fenced@empty");
    server.connect("fenced").close();
    assertThat(server.run("snapshot restore fenced@empty --yes --force").succeeded().out())
        .contains(LoginOptions.DEFAULT_INITIATOR, "is fenced", "sarsen disk unfence fenced");

    Initiator restarted = server.connect("fenced");
    assertThatThrownBy(restarted.write(0, new byte[4096])::join)
        .isInstanceOf(CompletionException.class);
    server.run("disk unfence fenced --yes").failed(1, "--force");
    server
        .run("disk unfence fenced --yes --initiator iqn.2026-12.test:typo")
        .failed(2, "not fenced");

    assertThat(server.json("disk unfence fenced --yes --force").get("warnings")).isEmpty();
    restarted.write(0, new byte[4096]).join();
    restarted.logout().join();
    server.json("disk delete fenced --yes");
  }

  @Test
  void aDeletedOrReplacedSecretIsInNoFileOfTheRunningServer() throws Exception {
    ServerProcess server = ServerProcess.shared();
    Path secret = folder.resolve("secret");
    String chap = "--chap-user host --chap-secret-file";
    server.json(
        "disk create secretive --size 8M " + chap, Files.writeString(secret, "the-first-secret"));
    assertThat(filesHolding("the-first-secret", server.data())).isNotEmpty();

    server.json("disk set secretive " + chap, Files.writeString(secret, "the-second-secret"));
    assertThat(filesHolding("the-first-secret", server.data())).isEmpty();

    server.json("disk delete secretive --yes");
    assertThat(filesHolding("the-second-secret", server.data())).isEmpty();
  }

  @Test
  void aKilledServerRemembersItsHostsAndNoticesThatItsMachineRebooted() throws Exception {
    Path data = folder.resolve("data");
    Object[] flags = {"--device", folder.resolve("device"), "--device-size", "128M"};
    Map<String, String> naas = new HashMap<>();
    Map<String, LoginOptions> logins = new HashMap<>();
    try (ServerProcess server = ServerProcess.start(data, flags)) {
      for (String disk : List.of("busy", "through", "deleted")) {
        String flag = disk.equals("through") ? " --write-through" : "";
        naas.put(
            disk, server.json("disk create " + disk + " --size 8M" + flag).get("naa").asText());
        logins.put(disk, server.login(disk));
        server.connect(logins.get(disk)).write(0, new byte[4096]).join();
        try (Catalog catalog = SqliteCatalog.open(data.resolve("catalog.db"))) {
          await().until(() -> !catalog.attachments(naas.get(disk)).hosts().isEmpty());
        }
      }
    }
    try (Catalog catalog = SqliteCatalog.open(data.resolve("catalog.db"))) {
      assertThat(catalog.attachments(naas.get("through")).unflushedInBoot()).isEmpty();
      List<Attachments.Host> hosts = catalog.attachments(naas.get("busy")).hosts();
      catalog.saveAttachments(naas.get("busy"), new Attachments(hosts, "an earlier boot", false));
    }

    try (ServerProcess server = ServerProcess.start(data, flags)) {
      assertThat(server.log())
          .contains("Disk busy may have lost")
          .doesNotContain("Disk through may");
      await().until(() -> server.run("disk show busy").out().contains("is fenced"));
      // Like open-iscsi, it keeps its ISID and reads the capacity.
      Initiator survivor = server.connect(logins.get("busy").at(server.portal()));
      assertThatThrownBy(survivor.write(0, new byte[4096])::join)
          .isInstanceOf(CompletionException.class);
      survivor.logout().join();
      server.connect("busy").write(0, new byte[4096]).join();
      await().until(() -> server.json("disk show busy").get("warnings").isEmpty());

      server.json("disk delete deleted --yes");
      assertThat(server.json("disk create deleted --size 8M").get("iqn").asText())
          .isEqualTo("iqn.2026-12.io.sarsen.2:deleted");
    }
  }

  private static List<Path> filesHolding(String text, Path data) throws IOException {
    List<Path> found = new ArrayList<>();
    try (Stream<Path> files = Files.list(data)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        if (Files.size(file) < 64 << 20 && Files.readString(file, ISO_8859_1).contains(text)) {
          found.add(file);
        }
      }
    }
    return found;
  }
}
