package io.sarsen.manager.http;

import io.sarsen.catalog.control.Response;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A route of the API with what {@link OpenApi} says of it. The records named here are the ones that
 * the handler is given and must return, so the two cannot drift apart.
 *
 * @param body null where it takes none
 * @param flags the query parameters that it reads, each true or false
 */
record Operation(
    Route route, String summary, @Nullable Class<?> body, Answer answer, List<String> flags) {

  static final String ROOT = "/api/v1";

  /** What comes back with status 200. */
  sealed interface Answer {}

  record One(Class<?> type) implements Answer {}

  record ListOf(Class<?> type) implements Answer {}

  /** Something with a format of its own. */
  record Document(String contentType) implements Answer {}

  /** An operation that has yet to be given its handler. */
  record Draft(String method, String path, String summary) {

    <T> Operation gives(Class<T> answer, Function<Request, T> handler) {
      return json(null, new One(answer), handler);
    }

    <T> Operation lists(Class<T> item, Function<Request, List<T>> handler) {
      return json(null, new ListOf(item), handler);
    }

    /** The handler is given the path's {@code {name}} and the body. */
    <B, T> Operation takes(Class<B> body, Class<T> answer, BiFunction<String, B, T> handler) {
      return json(body, new One(answer), r -> handler.apply(r.name(), r.body(body)));
    }

    Operation sends(String contentType, Function<Request, byte[]> handler) {
      return of(
          null,
          new Document(contentType),
          request -> new Response(Response.OK, contentType, handler.apply(request)));
    }

    private Operation json(@Nullable Class<?> body, Answer answer, Function<Request, ?> handler) {
      return of(body, answer, request -> Response.json(Response.OK, handler.apply(request)));
    }

    private Operation of(
        @Nullable Class<?> body, Answer answer, Function<Request, Response> handler) {
      return new Operation(new Route(method, path, handler), summary, body, answer, List.of());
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

  /** Its route, which never makes a change while it ignores a parameter such as {@code dryRun}. */
  Route strictRoute() {
    return new Route(
        route.method(),
        route.path(),
        request -> {
          if (!route.method().equals("GET")) {
            request.requireOnly(flags);
          }
          if (body == null) {
            // To ignore a body would be to carry out what was sent as a dry run.
            request.body(NoFields.class);
          }
          return route.handler().apply(request);
        });
  }

  Operation withFlags(String... names) {
    return new Operation(route, summary, body, answer, List.of(names));
  }
}
