package io.sarsen.cli.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Initiators that others wrote, against the real server. */
@Tag("slow")
class RealInitiatorsTest {

  private static final Path TOOLS = Run.ROOT.resolve("tools");

  @TempDir Path folder;

  @Test
  void libiscsisConformanceSuitePasses() throws Exception {
    Run.assumeInstalled("iscsi-test-cu");
    String url = createDisk("conformance --size 256M");

    Run run = tool("conformance", url, "--min-passed", "196", "--seconds", "300");

    System.out.print(run.out());
    assertThat(run.succeeded().out()).contains("failed 0");
  }

  @Test
  void theConformanceRunCountsFailuresAndSkips() throws Exception {
    Run.assumeInstalled("iscsi-test-cu");
    String url = createDisk("conformance-read-only --size 8M --read-only");

    Run writes = tool("conformance", url, "--only", "Write10");
    Run unsupported = tool("conformance", url, "--only", "WriteAtomic16");

    assertThat(writes.out()).contains("failed Write10.Simple");
    assertThat(writes.status()).isOne();
    assertThat(unsupported.out()).contains("passed 0, failed 0, skipped 6");
    assertThat(unsupported.status()).isOne();
  }

  @Test
  void linuxMakesFillsTrimsAndChecksExt4BehindChap() throws Exception {
    Run.assumeInstalled(
        "qemu-system-x86_64", "iscsid", "mkfs.ext4", "busybox", "modprobe", "apt-get");
    Path secret = Files.writeString(folder.resolve("secret"), "a-long-enough-secret\n");
    String url =
        createDisk("linux --size 256M --chap-user guest --chap-secret-file", secret)
            .replace("iscsi://", "iscsi://guest%a-long-enough-secret@");

    Run run = tool("linux-guest", url, TOOLS.resolve("guest/ext4.sh").toString());

    assertThat(run.succeeded().out()).contains("ext4 is intact");
  }

  private static String createDisk(String line, Object... further) throws Exception {
    return ServerProcess.shared()
        .json("disk create --pool default " + line, further)
        .get("url")
        .asText();
  }

  private static Run tool(String name, String... arguments) throws Exception {
    ProcessBuilder tool = new ProcessBuilder(TOOLS.resolve(name).toString());
    tool.command().addAll(List.of(arguments));
    return Run.of(tool, "");
  }
}
