package io.sarsen.cli.disk;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The lines that {@code disk create} ends with, pasted into a shell. */
class ConnectCommandsTest {

  private static final String SECRET = "a secret of some length";
  private static final String USER = "o'neil, $(false)";

  @Test
  void qemuOpensAPlainDisk() throws Exception {
    Run.assumeInstalled("qemu-img");
    ServerProcess server = ServerProcess.shared();

    List<String> lines = commands(server.run("disk create pasted --size 3MiB"));

    assertThat(shell(lines.getLast())).contains("virtual size: 3 MiB");
    server.run("disk delete pasted --yes --force").succeeded();
  }

  @Test
  void aGuardedDiskGetsItsLoginButItsSecretIsNotPrinted(@TempDir Path folder) throws Exception {
    Run.assumeInstalled("qemu-img");
    ServerProcess server = ServerProcess.shared();
    Run created =
        server.run(
            "disk create pasted_2 --size 3MiB --allow iqn.2026-12.test:host --chap-secret-file",
            Files.writeString(folder.resolve("secret"), SECRET),
            "--chap-user",
            USER);
    List<String> lines = commands(created);

    assertThat(created.out()).doesNotContain(SECRET);
    assertThat(shell(lines.getLast())).contains("virtual size: 3 MiB");
    String arguments = "sudo() { printf '[%s]' \"$@\"; }\n";
    assertThat(shell(arguments + String.join("\n", lines.subList(0, lines.size() - 1))))
        .contains("[node.session.auth.username][-v][" + USER + "]")
        .contains("[node.session.auth.password][-v][" + SECRET + "]")
        .endsWith(
            "[iscsiadm][-m][node][-T][iqn.2026-12.io.sarsen:pasted:2][-p][127.0.0.1:%d][--login]"
                .formatted(server.portal().getPort()));
    server.run("disk delete pasted_2 --yes --force").succeeded();
  }

  private static List<String> commands(Run created) {
    return created.succeeded().out().lines().filter(line -> line.startsWith("  ")).toList();
  }

  private static String shell(String script) throws Exception {
    ProcessBuilder shell = new ProcessBuilder("sh", "-e");
    shell.environment().put("CHAP_SECRET", SECRET);
    return Run.of(shell, script).succeeded().out();
  }
}
