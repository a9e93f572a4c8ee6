package io.sarsen.cli.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.initiator.CommandFailedException;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginFailedException;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AccessOptionsTest {

  private static final Credentials OWN = new Credentials("host", "the hosts secret");
  private static final Credentials TARGETS = new Credentials("target", "the targets secret");

  private static ServerProcess server;

  @TempDir Path folder;

  @BeforeAll
  static void start() throws IOException {
    server = ServerProcess.shared();
  }

  @Test
  void chapSecretsComeFromFilesAndAreNeverShown() throws IOException {
    Path own = Files.writeString(folder.resolve("own"), OWN.secret() + "\r\n");
    Path targets = Files.writeString(folder.resolve("targets"), TARGETS.secret());
    Run created =
        server.run(
            "disk create chap --size 1M --chap-user host --mutual-chap-user target"
                + " --chap-secret-file",
            own,
            "--mutual-chap-secret-file",
            targets);

    server.connect(server.login("chap").withMutualChap(OWN, TARGETS)).logout().join();
    assertRefused(server.login("chap"));
    assertRefused(server.login("chap").withChap(new Credentials("host", "another secret")));

    assertThat(created.succeeded().out()).contains("CHAP as host; mutual CHAP as target");
    assertThat(
            created.out() + server.json("disk list") + server.json("disk show chap") + server.log())
        .doesNotContain(OWN.secret(), TARGETS.secret());
    server.json("disk set chap --no-chap");
    server.connect("chap").logout().join();
  }

  @Test
  void aSecretThatWillNotDoIsRefusedWithoutBeingShown() throws IOException {
    String create = "disk create weak --size 1M --chap-user u --chap-secret-file";
    Run tooShort = server.run(create, Files.writeString(folder.resolve("short"), "hunter2\n"));

    tooShort.failed(2, "12 to 255 bytes");
    assertThat(tooShort.err()).doesNotContain("hunter2");
    server
        .run(create, Files.writeString(folder.resolve("lines"), "a first line\nand a second\n"))
        .failed(2, "one line");
  }

  @Test
  void anAllowListCanBeReplacedAndRemoved() {
    server.json(
        "disk create listed --size 1M --allow iqn.2026-12.test:A --allow iqn.2026-12.test:b");
    LoginOptions login = server.login("listed");
    server.connect(login.as("iqn.2026-12.test:a")).logout().join();
    assertRefused(login.as("iqn.2026-12.test:c"));

    server.json("disk set listed --allow iqn.2026-12.test:c");
    assertRefused(login.as("iqn.2026-12.test:a"));

    assertThat(server.run("disk set listed --allow any").out()).contains("loopback only");
    server.connect(login).logout().join();
    assertThat(server.run("disk set listed --open").out()).contains("open to anyone");
  }

  @Test
  void readOnlyExclusiveAndBlockSizeReachTheInitiator() {
    server.json("disk create strict --size 1M --block-size 4096 --read-only --exclusive");
    try (Initiator disk = server.connect("strict")) {
      assertThat(disk.blockBytes()).isEqualTo(4096);
      assertThatThrownBy(() -> disk.write(0, new byte[4096]).join())
          .hasCauseInstanceOf(CommandFailedException.class);
      assertRefused(server.login("strict").as("iqn.2026-12.test:second"));

      server.json("disk set strict --no-read-only --no-exclusive");

      disk.write(0, new byte[4096]).join();
      server.connect(server.login("strict").as("iqn.2026-12.test:second")).logout().join();
    }
  }

  private static void assertRefused(LoginOptions login) {
    assertThatThrownBy(() -> server.connect(login)).hasCauseInstanceOf(LoginFailedException.class);
  }
}
