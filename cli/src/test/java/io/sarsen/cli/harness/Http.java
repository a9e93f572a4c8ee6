package io.sarsen.cli.harness;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;

/** Requests to a server's admin address, as another program would send them. */
public final class Http {

  private static final HttpClient CLIENT =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();

  private Http() {}

  public static String token(ServerProcess server) throws IOException {
    return Files.readString(server.data().resolve("token")).strip();
  }

  public static String readOnlyToken(ServerProcess server) throws IOException {
    return Files.readString(server.data().resolve("read-only.token")).strip();
  }

  public static HttpResponse<String> send(
      ServerProcess server, String token, String method, String path, String body)
      throws IOException, InterruptedException {
    return CLIENT.send(
        HttpRequest.newBuilder(URI.create(server.adminUrl() + path))
            .header("Authorization", "Bearer " + token)
            .method(method, HttpRequest.BodyPublishers.ofString(body))
            .build(),
        HttpResponse.BodyHandlers.ofString());
  }

  public static HttpResponse<String> get(ServerProcess server, String path)
      throws IOException, InterruptedException {
    return send(server, token(server), "GET", path, "");
  }
}
