package io.sarsen.manager.http;

import io.sarsen.catalog.control.Response;
import io.netty.handler.codec.http.QueryStringDecoder;
import java.util.Optional;
import java.util.function.Function;

/**
 * One method on one path.
 *
 * @param path where one segment may be {@code {name}}
 * @param handler runs on a thread of its own, and may block
 */
public record Route(String method, String path, Function<Request, Response> handler) {

  /** What stands for the name, or "" on a path without one; nothing if the path is another. */
  Optional<String> match(String rawPath) {
    String[] wanted = path.split("/", -1);
    String[] given = rawPath.split("/", -1);
    if (wanted.length != given.length) {
      return Optional.empty();
    }
    String name = "";
    for (int i = 0; i < wanted.length; i++) {
      if (wanted[i].equals("{name}")) {
        name = QueryStringDecoder.decodeComponent(given[i]);
      } else if (!wanted[i].equals(given[i])) {
        return Optional.empty();
      }
    }
    return Optional.of(name);
  }
}
