package io.sarsen.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ServerOptionTest {

  @TempDir Path folder;

  @Test
  void theServerIsFoundThroughTheEnvironmentAndNoJvmWarningIsPrinted() throws Exception {
    ServerProcess server = ServerProcess.shared();
    String token = Files.readString(server.data().resolve("token"));

    Run byFolder = listPools(Map.of("SARSEN_DATA", server.data().toString()));
    Run byUrl = listPools(Map.of("SARSEN_URL", server.adminUrl() + "/", "SARSEN_TOKEN", token));

    assertThat(byFolder.succeeded().json().findValuesAsText("name")).contains("default");
    assertThat(byUrl.succeeded().json().findValuesAsText("name")).contains("default");
    assertThat(byFolder.err() + byUrl.err()).isEmpty();
  }

  @Test
  void noServerAndAWrongTokenGetOneLine() throws IOException {
    Run.sarsen("disk list --data", folder).failed(1, "No server is running");

    Files.writeString(folder.resolve("token"), "wrong");
    Files.writeString(folder.resolve("admin.url"), ServerProcess.shared().adminUrl());
    Run.sarsen("disk list --data", folder).failed(1, "does not accept this token");
    Run.sarsen("disk create a --size 1M --data", folder).failed(1, "does not accept this token");
  }

  @Test
  void aRequestHasOnlyTheFieldsThatWereGivenSoThatAnOlderServerTakesIt() throws IOException {
    CompletableFuture<String> body = new CompletableFuture<>();
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          body.complete(new String(exchange.getRequestBody().readAllBytes(), UTF_8));
          exchange.sendResponseHeaders(401, -1);
          exchange.close();
        });
    Files.writeString(folder.resolve("token"), "any");
    Files.writeString(
        folder.resolve("admin.url"), "http://127.0.0.1:" + server.getAddress().getPort());
    server.start();
    try {
      Run.sarsen("disk create a --size 1M --iops 5 --data", folder);
    } finally {
      server.stop(0);
    }

    assertThat(body.getNow("")).contains("\"iops\":5").doesNotContain("null");
  }

  @Test
  void theDataFolderIsItsOwnersAlone() throws IOException {
    try (Stream<Path> files = Files.walk(ServerProcess.shared().data())) {
      for (Path file : files.toList()) {
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
            .as("%s", file)
            .endsWith("------");
      }
    }
  }

  private static Run listPools(Map<String, String> environment) throws Exception {
    ProcessBuilder command = Run.jvm("command", "pool list --json");
    command.environment().putAll(environment);
    return Run.of(command, "");
  }
}
