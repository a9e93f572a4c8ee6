package io.sarsen.manager.http;

import static java.util.Objects.requireNonNull;

import io.netty.handler.codec.http.QueryStringDecoder;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.Response;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Hands a request to its route, and turns whatever goes wrong there into an answer. */
final class Router implements Responder {

  private static final Logger LOG = LoggerFactory.getLogger(Router.class);

  private final List<Route> routes;

  Router(List<Route> routes) {
    this.routes = List.copyOf(routes);
  }

  @Override
  public Response answer(String method, String uri, byte[] body) {
    try {
      return dispatch(method, new QueryStringDecoder(uri), body);
    } catch (ManagerException e) {
      return Response.of(e);
    } catch (IllegalArgumentException e) {
      return Response.problem(Problem.Kind.INVALID, String.valueOf(e.getMessage()));
    } catch (UncheckedIOException e) {
      String reason = String.valueOf(requireNonNull(e.getCause()).getMessage());
      LOG.error("{}", reason);
      return Response.problem(Problem.Kind.FAILED, reason);
    } catch (RuntimeException e) {
      LOG.error("An admin request failed", e);
      return Response.problem(Problem.Kind.FAILED, "Internal error. The server's log has more.");
    }
  }

  private Response dispatch(String method, QueryStringDecoder uri, byte[] body) {
    List<String> otherMethods = new ArrayList<>();
    for (Route route : routes) {
      Optional<String> name = route.match(uri.rawPath());
      if (name.isPresent() && route.method().equals(method)) {
        return route.serve(new Request(name.get(), uri.parameters(), body));
      }
      name.ifPresent(_ -> otherMethods.add(route.method()));
    }
    return otherMethods.isEmpty()
        ? Response.problem(Problem.Kind.NOT_FOUND, "There is no such path. GET /api/v1 lists them.")
        : Response.problem(
            Problem.Kind.METHOD_NOT_ALLOWED,
            "This path takes " + String.join(", ", otherMethods) + ".");
  }
}
