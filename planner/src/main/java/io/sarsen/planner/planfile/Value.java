package io.sarsen.planner.planfile;

import io.sarsen.domain.units.Quantities;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Lines;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.reader.ReaderException;

/**
 * A value of a YAML file that knows its line. Scalars stay text until they are asked for, so a name
 * such as {@code no} or {@code 010} is never turned into something else.
 */
public final class Value {

  public static final int MAX_CHARS = 8 << 20;
  public static final int MAX_NESTING = 16;

  /** Aliases let a small file repeat a large part, so what is visited is limited too. */
  private static final int MAX_VALUES = 4_000_000;

  private final Source source;
  private final String label;
  private final Node node;

  /** A file, and how many of its values have been visited. */
  private record Source(String file, AtomicInteger values) {}

  private Value(Source source, String label, Node node) {
    this.source = source;
    this.label = label;
    this.node = node;
    if (source.values.incrementAndGet() > MAX_VALUES) {
      throw error("the file expands to more than the limit of " + MAX_VALUES + " values");
    }
  }

  /** The one document of a YAML or JSON file. */
  public static Value read(Path file) {
    String name = file.toString();
    String text = text(file);
    var options = new LoaderOptions();
    options.setCodePointLimit(MAX_CHARS);
    options.setNestingDepthLimit(MAX_NESTING);
    options.setMaxAliasesForCollections(MAX_VALUES);
    try {
      Node root = new Yaml(options).compose(new StringReader(text));
      if (root == null) {
        throw new InputException(name, "the file is empty");
      }
      return new Value(new Source(name, new AtomicInteger()), "the file", root);
    } catch (MarkedYAMLException e) {
      Mark mark = e.getProblemMark() != null ? e.getProblemMark() : e.getContextMark();
      String context = e.getContext() == null ? "" : e.getContext() + ", ";
      throw new InputException(
          name,
          mark.getLine() + 1L,
          "not valid YAML: " + (context + e.getProblem()).replaceAll("\\p{Cc}", " "));
    } catch (ReaderException e) {
      long line = text.chars().takeWhile(c -> c != e.getCodePoint()).filter(c -> c == '\n').count();
      throw new InputException(
          name, line + 1, "the character U+%04X is not text".formatted(e.getCodePoint()));
    } catch (YAMLException e) {
      throw new InputException(name, String.valueOf(e.getMessage()));
    }
  }

  /**
   * To be called before any other key is read, so a newer file fails on its version, not its keys.
   */
  public void requireVersion(String kindOfFiles, int version) {
    for (Entry entry : entries()) {
      if (entry.key().name().equalsIgnoreCase("version")
          && entry.value().as(Quantities::count) != version) {
        throw entry
            .value()
            .error("this Sarsen reads %s of version %d only".formatted(kindOfFiles, version));
      }
    }
  }

  public InputException error(String cause) {
    return new InputException(source.file, node.getStartMark().getLine() + 1L, cause);
  }

  /** Reads a scalar with a function that throws IllegalArgumentException for a bad one. */
  public <T> T as(Function<String, T> reader) {
    if (!(node instanceof ScalarNode scalar)) {
      throw error(label + " must be a single value");
    }
    try {
      return reader.apply(scalar.getValue().strip());
    } catch (InputException e) {
      throw e;
    } catch (IllegalArgumentException e) {
      throw error(label + ": " + String.valueOf(e.getMessage()).replaceAll("\\p{Cc}", " "));
    }
  }

  /** A scalar that names something. */
  public String name() {
    String name = as(Lines::requireName);
    if (name.isEmpty()) {
      throw error(label + " is empty");
    }
    return name;
  }

  public boolean isScalar() {
    return node instanceof ScalarNode;
  }

  public boolean isList() {
    return node instanceof SequenceNode;
  }

  public List<Value> list() {
    if (!(node instanceof SequenceNode sequence)) {
      throw error(label + " must be a list");
    }
    return sequence.getValue().stream().map(item -> new Value(source, label, item)).toList();
  }

  /** The keys of a mapping and their values, in order, with those that {@code <<} merges last. */
  public List<Entry> entries() {
    var entries = new ArrayList<Entry>();
    collect(entries, 0);
    return entries;
  }

  /**
   * A key and its value.
   *
   * @param merged whether it came from another mapping, and so gives way to an earlier entry
   */
  public record Entry(Value key, Value value, boolean merged) {}

  boolean isNull() {
    return node.getTag().equals(Tag.NULL);
  }

  private void collect(List<Entry> entries, int depth) {
    if (!(node instanceof MappingNode mapping) || depth > MAX_NESTING) {
      throw error(label + " must hold keys and values, such as 'name: db'");
    }
    var merges = new ArrayList<Value>();
    for (NodeTuple tuple : mapping.getValue()) {
      var key = new Value(source, "a key", tuple.getKeyNode());
      var value = new Value(source, key.name(), tuple.getValueNode());
      if (tuple.getKeyNode().getTag().equals(Tag.MERGE)) {
        merges.addAll(value.isList() ? value.list() : List.of(value));
      } else {
        entries.add(new Entry(key, value, depth > 0));
      }
    }
    merges.forEach(merge -> merge.collect(entries, depth + 1));
  }

  private static String text(Path file) {
    var text = new StringBuilder();
    try (Lines lines = Lines.open(file).withLinesUpTo(MAX_CHARS)) {
      for (String line = lines.next(); line != null; line = lines.next()) {
        text.append(line).append('\n');
        if (text.length() > MAX_CHARS) {
          throw lines.error("the file is over the limit of 8 MiB");
        }
      }
    }
    // JSON may be indented with tabs, which YAML forbids.
    String plain = text.toString().replace("\u001a", "");
    return plain.stripLeading().startsWith("{") ? plain.replace('\t', ' ') : plain;
  }
}
