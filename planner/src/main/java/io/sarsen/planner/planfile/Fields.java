package io.sarsen.planner.planfile;

import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.InputException;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;

/**
 * A mapping whose keys are known beforehand. Case, dashes and underscores make no difference to a
 * key, and an unknown one is an error that suggests the nearest.
 */
public final class Fields {

  private final Value whole;
  private final Map<String, Value> values = new HashMap<>();

  public Fields(Value whole, List<String> keys) {
    this.whole = whole;
    var seen = new HashSet<String>();
    for (Value.Entry entry : whole.entries()) {
      String typed = entry.key().name();
      String key = keys.contains(typed) ? typed : known(entry.key(), keys);
      if (!seen.add(key)) {
        if (!entry.merged()) {
          throw entry.key().error(InputException.quote(typed) + " is given twice");
        }
      } else if (!entry.value().isNull() || key.equals("name")) {
        values.put(key, entry.value());
      } else {
        throw entry.key().error(InputException.quote(typed) + " has no value");
      }
    }
  }

  public boolean has(String key) {
    return values.containsKey(key);
  }

  public Value required(String key) {
    Value value = values.get(key);
    if (value == null) {
      throw whole.error("'" + key + "' is missing");
    }
    return value;
  }

  public <T> T get(String key, Function<String, T> reader, T otherwise) {
    return has(key) ? required(key).as(reader) : otherwise;
  }

  /** The items of a list that may be left out. */
  public List<Value> list(String key) {
    return has(key) ? required(key).list() : List.of();
  }

  /** Refuses any of {@code others} beside {@code key}, since one would have to be ignored. */
  public void exclusive(String key, String... others) {
    for (String other : others) {
      if (has(key) && has(other)) {
        throw required(other).error("give '%s' or '%s', not both".formatted(key, other));
      }
    }
  }

  /** Refuses {@code key} unless one of {@code others} is there to give it a meaning. */
  public void needs(String key, String... others) {
    if (has(key) && Arrays.stream(others).noneMatch(this::has)) {
      throw required(key).error("'%s' needs '%s'".formatted(key, String.join("' or '", others)));
    }
  }

  /** A "Did you mean" hint with the nearest of the words, or "" if none is near. */
  static String suggestion(String typed, Collection<String> words) {
    String plain = Delimiter.plain(typed);
    ToDoubleFunction<String> distance =
        word -> {
          String other = Delimiter.plain(word);
          boolean part = plain.length() > 1 && (other.contains(plain) || plain.contains(other));
          int edits = edits(plain, other);
          return part ? Math.min(edits, 1.5 + edits / 100.0) : edits;
        };
    return words.stream()
        .min(Comparator.comparingDouble(distance))
        .filter(word -> distance.applyAsDouble(word) <= Math.max(2, plain.length() / 3))
        .map(word -> " Did you mean " + InputException.quote(word) + "?")
        .orElse("");
  }

  private static String known(Value key, List<String> keys) {
    String typed = key.name();
    for (String known : keys) {
      if (Delimiter.plain(known).equals(Delimiter.plain(typed))) {
        return known;
      }
    }
    String hint =
        Character.isDigit(typed.charAt(0))
            ? " Between { and }, a comma ends a value: write 1000 or 0.5."
            : suggestion(typed, keys);
    throw key.error(
        "unknown key "
            + InputException.quote(typed)
            + "."
            + (hint.isEmpty() ? " The keys here are " + String.join(", ", keys) + "." : hint));
  }

  /** The Damerau-Levenshtein distance (optimal string alignment). */
  private static int edits(String a, String b) {
    int[][] d = new int[a.length() + 1][b.length() + 1];
    for (int i = 0; i <= a.length(); i++) {
      for (int j = 0; j <= b.length(); j++) {
        if (i == 0 || j == 0) {
          d[i][j] = i + j;
          continue;
        }
        int change = d[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        d[i][j] = Math.min(change, Math.min(d[i - 1][j], d[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          d[i][j] = Math.min(d[i][j], d[i - 2][j - 2] + 1);
        }
      }
    }
    return d[a.length()][b.length()];
  }
}
