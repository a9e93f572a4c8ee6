package io.sarsen.manager.http;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.sarsen.catalog.control.ManagerException;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

/** A request that has passed the token and found its route. */
public final class Request {

  private static final ObjectMapper JSON =
      JsonMapper.builder()
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
          .enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION)
          .defaultSetterInfo(JsonSetter.Value.forContentNulls(Nulls.FAIL))
          .build();

  private final String name;
  private final Map<String, List<String>> query;
  private final byte[] body;

  Request(String name, Map<String, List<String>> query, byte[] body) {
    this.name = name;
    this.query = query;
    this.body = body;
  }

  /** What stood for {@code {name}} in the route's path. */
  public String name() {
    return name;
  }

  public boolean flag(String parameter) {
    return isSet(query, parameter);
  }

  /** The message repeats nothing of the query, which could be a secret. */
  void requireOnly(List<String> parameters) {
    if (!parameters.containsAll(query.keySet())) {
      throw ManagerException.invalid(
          parameters.isEmpty()
              ? "This route takes no query parameter."
              : "This route takes no query parameter but " + String.join(", ", parameters) + ".");
    }
  }

  static boolean isSet(Map<String, List<String>> query, String parameter) {
    return query.getOrDefault(parameter, List.of()).contains("true");
  }

  /** The body as a record. A misspelt field is an error, and no body is an empty object. */
  public <T> T body(Class<T> type) {
    try {
      T value = body.length == 0 ? JSON.readValue("{}", type) : JSON.readValue(body, type);
      if (value == null) {
        throw ManagerException.invalid("The body is not a JSON object.");
      }
      return value;
    } catch (UnrecognizedPropertyException e) {
      throw ManagerException.invalid("There is no field '" + field(e) + "'.");
    } catch (IOException e) {
      // The parser's own message quotes the text, which may be a secret.
      throw ManagerException.invalid(
          e instanceof JsonMappingException mapping && !mapping.getPath().isEmpty()
              ? "The field '" + field(mapping) + "' has a wrong or missing value."
              : "The body is not a JSON object with the fields that are needed.");
    }
  }

  private static String field(JsonMappingException e) {
    return e.getPath().stream()
        .map(JsonMappingException.Reference::getFieldName)
        .filter(Objects::nonNull)
        .collect(Collectors.joining("."));
  }
}
