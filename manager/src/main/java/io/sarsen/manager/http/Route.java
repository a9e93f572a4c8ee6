package io.sarsen.manager.http;

import io.netty.handler.codec.http.QueryStringDecoder;
import io.sarsen.catalog.control.Response;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One method on one path of the API, with what {@link OpenApi} says of it. The records named here
 * are the ones that the handler is given and must return, so the two cannot drift apart.
 *
 * @param path where one segment may be {@code {name}}
 * @param body null where it takes none
 * @param flags the query parameters that it reads, each true or false
 * @param handler runs on a thread of its own, and may block
 */
record Route(
    String method,
    String path,
    String summary,
    @Nullable Class<?> body,
    Answer answer,
    List<String> flags,
    Function<Request, Response> handler) {

  static final String ROOT = "/api/v1";

  /** What comes back with status 200. */
  sealed interface Answer {}

  record One(Class<?> type) implements Answer {}

  record ListOf(Class<?> type) implements Answer {}

  /** Something with a format of its own. */
  record Document(String contentType) implements Answer {}

  /** A route that has yet to be given its handler. */
  record Draft(String method, String path, String summary) {

    <T> Route gives(Class<T> answer, Function<Request, T> handler) {
      return json(null, new One(answer), handler);
    }

    <T> Route lists(Class<T> item, Function<Request, List<T>> handler) {
      return json(null, new ListOf(item), handler);
    }

    /** Makes a route whose handler is given the path's {@code {name}} and the body. */
    <B, T> Route takes(Class<B> body, Class<T> answer, BiFunction<String, B, T> handler) {
      return json(body, new One(answer), r -> handler.apply(r.name(), r.body(body)));
    }

    <B, T> Route takesAndLists(Class<B> body, Class<T> item, Function<B, List<T>> handler) {
      return json(body, new ListOf(item), r -> handler.apply(r.body(body)));
    }

    Route sends(String contentType, Function<Request, byte[]> handler) {
      return of(
          null,
          new Document(contentType),
          request -> new Response(Response.OK, contentType, handler.apply(request)));
    }

    private Route json(@Nullable Class<?> body, Answer answer, Function<Request, ?> handler) {
      return of(body, answer, request -> Response.json(Response.OK, handler.apply(request)));
    }

    private Route of(@Nullable Class<?> body, Answer answer, Function<Request, Response> handler) {
      return new Route(method, path, summary, body, answer, List.of(), handler);
    }
  }

  private record NoFields() {}

  static Draft get(String path, String summary) {
    return new Draft("GET", ROOT + path, summary);
  }

  static Draft post(String path, String summary) {
    return new Draft("POST", ROOT + path, summary);
  }

  static Draft delete(String path, String summary) {
    return new Draft("DELETE", ROOT + path, summary);
  }

  /** Returns what stands for the name, or "" on a path without one; nothing for another path. */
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

  /**
   * Runs the handler, unless it would ignore a part of the request. To ignore a parameter or a body
   * could be to carry out what was sent as a dry run.
   */
  Response serve(Request request) {
    if (!method.equals("GET")) {
      request.requireOnly(flags);
    }
    if (body == null) {
      request.body(NoFields.class);
    }
    return handler.apply(request);
  }

  Route withFlags(String... names) {
    return new Route(method, path, summary, body, answer, List.of(names), handler);
  }
}
