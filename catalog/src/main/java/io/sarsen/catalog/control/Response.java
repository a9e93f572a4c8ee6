package io.sarsen.catalog.control;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;

/** The whole answer to an admin's request, which a manager may pass on from the leader. */
@SuppressWarnings("ArrayRecordComponent")
public record Response(
    @JsonProperty("status") int status,
    @JsonProperty("contentType") String contentType,
    @JsonProperty("body") byte[] body) {

  public static final int OK = 200;
  public static final String JSON_TYPE = "application/json";

  private static final ObjectMapper JSON = new ObjectMapper();

  public static Response json(int status, Object value) {
    try {
      return new Response(status, JSON_TYPE, JSON.writeValueAsBytes(value));
    } catch (JsonProcessingException e) {
      throw new IllegalStateException(e);
    }
  }

  public static Response of(ManagerException e) {
    return json(e.kind().httpStatus(), e.problem());
  }

  public static Response problem(Problem.Kind kind, String message) {
    return of(new ManagerException(kind, message));
  }
}
