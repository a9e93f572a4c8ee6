package io.sarsen.bench.live;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.curator.test.DirectoryUtils;

/** {@code sarsen serve} as users start it, with its default pool on tmpfs. */
public final class ServerProcess implements AutoCloseable {

  private static final Pattern READY = Pattern.compile("portal (\\S+):(\\d+) admin (\\S+)");
  private static final Pattern RESIDENT = Pattern.compile("VmRSS:\\s+(\\d+) kB");
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Path folder = Files.createTempDirectory(Path.of("/dev/shm"), "sarsen-bench.");
  private final HttpClient http = HttpClient.newHttpClient();
  private final Process process;
  private final InetSocketAddress portal;
  private final URI disks;

  public ServerProcess() throws IOException {
    String launcher = Path.of(System.getProperty("sarsen.root"), "sarsen").toString();
    ProcessBuilder command =
        new ProcessBuilder(launcher, "serve", "--portal", "127.0.0.1:0", "--admin", "127.0.0.1:0");
    command.environment().put("SARSEN_DATA", folder.resolve("data").toString());
    process = command.redirectError(folder.resolve("log").toFile()).start();
    Matcher ready = READY.matcher(String.valueOf(process.inputReader(UTF_8).readLine()));
    if (!ready.find()) {
      throw new IOException("The server did not start: " + Files.readString(folder.resolve("log")));
    }
    portal = new InetSocketAddress(ready.group(1), Integer.parseInt(ready.group(2)));
    disks = URI.create(ready.group(3) + "/api/v1/disks");
  }

  /** Creates a disk with a rate and an easy latency, and says how to log in to it. */
  public LoginOptions createDisk(String name, long sizeBytes, double iops)
      throws IOException, InterruptedException {
    Map<String, ?> contract = Map.of("iops", iops, "burst", 4, "latencyMs", 200);
    String body =
        JSON.writeValueAsString(Map.of("name", name, "sizeBytes", sizeBytes, "contract", contract));
    HttpRequest request =
        HttpRequest.newBuilder(disks)
            .header(
                "Authorization", "Bearer " + Files.readString(folder.resolve("data/token")).strip())
            .header("Content-Type", "application/json")
            .POST(HttpRequest.BodyPublishers.ofString(body))
            .build();
    HttpResponse<String> response = http.send(request, HttpResponse.BodyHandlers.ofString());
    if (response.statusCode() / 100 != 2) {
      throw new IOException("Disk " + name + " was not created: " + response.body());
    }
    return LoginOptions.to(portal, JSON.readTree(response.body()).get("iqn").asText());
  }

  long residentMebibytes() throws IOException {
    String status = Files.readString(Path.of("/proc", Long.toString(process.pid()), "status"));
    return Long.parseLong(RESIDENT.matcher(status).results().findFirst().orElseThrow().group(1))
        >> 10;
  }

  Duration cpuTime() {
    return process.info().totalCpuDuration().orElseThrow();
  }

  @Override
  public void close() throws IOException {
    http.close();
    process.destroyForcibly().onExit().join();
    DirectoryUtils.deleteRecursively(folder.toFile());
  }
}
