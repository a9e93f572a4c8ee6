package io.sarsen.cli.compatibility;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Puts an interface as lines of one fact each, so that an addition only ever adds lines. */
final class InterfaceLines {

  private static final Pattern LABEL = Pattern.compile("(\\w+)=\"([^\"]*)\"");

  /** Labels whose values are Sarsen's own, and not the names of disks, pools and nodes. */
  private static final Set<String> ENUMERATED_LABELS = Set.of("state", "stage", "le");

  private InterfaceLines() {}

  static Set<String> ofCommands(CommandLine command) {
    CommandSpec spec = command.getCommandSpec();
    String name = spec.qualifiedName();
    Set<String> lines = new TreeSet<>(Set.of(name));
    for (OptionSpec option : spec.options()) {
      for (String flag : option.names()) {
        addArgument(lines, name + " " + flag, option);
        if (option.negatable()) {
          lines.add(name + " " + spec.negatableOptionTransformer().makeNegative(flag, spec));
        }
      }
    }
    spec.positionalParameters()
        .forEach(parameter -> addArgument(lines, name + " <" + parameter.index() + ">", parameter));
    command.getSubcommands().values().forEach(sub -> lines.addAll(ofCommands(sub)));
    return lines;
  }

  static Set<String> ofRoutes(JsonNode openApi) {
    Set<String> lines = new TreeSet<>();
    openApi
        .get("paths")
        .forEachEntry(
            (path, methods) ->
                methods.forEachEntry(
                    (method, operation) ->
                        addRoute(lines, method.toUpperCase(Locale.ROOT) + " " + path, operation)));
    return lines;
  }

  static Set<String> ofSchemas(JsonNode openApi) {
    Set<String> lines = new TreeSet<>();
    openApi
        .at("/components/schemas")
        .forEachEntry(
            (name, schema) -> {
              lines.add(name);
              schema
                  .path("properties")
                  .forEachEntry((field, type) -> addField(lines, name, schema, field, type));
            });
    return lines;
  }

  /** Each path in a JSON value, and its type where it is not null. */
  static Set<String> ofJson(String path, JsonNode value) {
    Set<String> lines = new TreeSet<>(Set.of(path));
    if (!value.isNull()) {
      lines.add(path + " " + value.getNodeType().name().toLowerCase(Locale.ROOT));
    }
    if (value.isArray()) {
      value.forEach(item -> lines.addAll(ofJson(path + "[]", item)));
    } else {
      value.forEachEntry((name, field) -> lines.addAll(ofJson(path + "." + name, field)));
    }
    return lines;
  }

  static Set<String> ofMetrics(String scrape) {
    Set<String> lines = new TreeSet<>();
    for (String line : scrape.lines().toList()) {
      if (line.startsWith("# TYPE ")) {
        lines.add(line.substring("# TYPE ".length()));
      } else if (!line.startsWith("#")) {
        String name = line.split("[{ ]")[0];
        for (MatchResult label : LABEL.matcher(line).results().toList()) {
          boolean enumerated = ENUMERATED_LABELS.contains(label.group(1));
          lines.add(name + " label " + (enumerated ? label.group() : label.group(1)));
        }
      }
    }
    return lines;
  }

  private static void addArgument(Set<String> lines, String name, ArgSpec argument) {
    lines.add(name + " takes " + argument.arity());
    if (!argument.required()) {
      lines.add(name + " optional");
    }
    if (argument.isMultiValue()) {
      lines.add(name + " repeats");
    }
    if (argument.completionCandidates() != null) {
      argument
          .completionCandidates()
          .forEach(value -> lines.add(name + " accepts " + value.toLowerCase(Locale.ROOT)));
    }
  }

  private static void addRoute(Set<String> lines, String route, JsonNode operation) {
    lines.add(route + " operation " + operation.path("operationId").asText());
    if (operation.has("security")) {
      lines.add(route + " needs no token");
    }
    for (JsonNode parameter : operation.path("parameters")) {
      lines.add(
          "%s %s parameter %s"
              .formatted(route, parameter.get("in").asText(), parameter.get("name").asText()));
    }
    addContent(lines, route + " takes", operation.path("requestBody"));
    operation
        .get("responses")
        .forEachEntry((status, answer) -> addContent(lines, route + " answers " + status, answer));
  }

  private static void addContent(Set<String> lines, String head, JsonNode message) {
    message
        .path("content")
        .forEachEntry(
            (media, content) ->
                lines.add((head + " " + media + " " + typeOf(content.path("schema"))).strip()));
  }

  private static void addField(
      Set<String> lines, String schemaName, JsonNode schema, String field, JsonNode type) {
    String name = schemaName + "." + field;
    lines.add(name + " " + typeOf(type));
    boolean required =
        schema.path("required").valueStream().anyMatch(n -> n.asText().equals(field));
    lines.add(name + (required ? " required" : " optional"));
    type.findValues("enum")
        .forEach(values -> values.forEach(value -> lines.add(name + " value " + value.asText())));
  }

  private static String typeOf(JsonNode schema) {
    if (schema.has("$ref")) {
      return schema.get("$ref").asText().replaceFirst(".*/", "");
    }
    if (schema.has("anyOf")) {
      return schema
          .get("anyOf")
          .valueStream()
          .map(InterfaceLines::typeOf)
          .collect(Collectors.joining("|"));
    }
    JsonNode item = schema.has("items") ? schema.get("items") : schema.path("additionalProperties");
    return schema.path("type").asText() + (item.isObject() ? "<" + typeOf(item) + ">" : "");
  }
}
