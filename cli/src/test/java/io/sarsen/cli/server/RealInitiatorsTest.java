package io.sarsen.cli.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Initiators that others wrote, against the real server. */
class RealInitiatorsTest {

  private static final Path TOOLS = Run.ROOT.resolve("../shared/tools");

  @TempDir Path folder;

  @Test
  void libiscsisConformanceSuitePasses() throws Exception {
    Run.assumeInstalled("iscsi-test-cu", "python3");
    String tool = tool("conformance");
    String url =
        ServerProcess.shared()
            .json("disk create conformance --size 256M --pool default")
            .get("url")
            .asText();

    Run run = Run.of(new ProcessBuilder(tool, url, "--min-passed", "195", "--seconds", "300"), "");

    System.out.print(run.out());
    assertThat(run.succeeded().out()).contains("failed 0");
  }

  @Test
  void linuxMakesFillsTrimsAndChecksExt4BehindChap() throws Exception {
    Run.assumeInstalled(
        "qemu-system-x86_64", "iscsistart", "mke2fs", "busybox", "cpio", "modprobe", "nc");
    String tool = tool("linux-mount");
    ServerProcess server = ServerProcess.shared();
    Path secret = Files.writeString(folder.resolve("secret"), "a-long-enough-secret\n");
    JsonNode disk =
        server.json(
            "disk create linux --size 256M --pool default --chap-user guest --chap-secret-file",
            secret);
    ProcessBuilder guest =
        new ProcessBuilder(
            tool, String.valueOf(server.portal().getPort()), disk.get("iqn").asText());
    guest.environment().putAll(Map.of("CHAP_USER", "guest", "CHAP_SECRET", "a-long-enough-secret"));

    assertThat(Run.of(guest, "").succeeded().out())
        .contains("RESULT ext4 made")
        .doesNotContain("no discard");
  }

  private static String tool(String name) {
    assumeTrue(Files.isExecutable(TOOLS.resolve(name)), "there is no ../shared/tools/" + name);
    return TOOLS.resolve(name).toString();
  }
}
