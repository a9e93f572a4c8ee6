package io.sarsen.planner.text;

import java.text.Normalizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** What separates the cells of a row, in the order in which each is tried on an unknown file. */
public enum Delimiter {
  TAB('\t'),
  SEMICOLON(';'),
  BAR('|'),
  COMMA(','),
  SPACES(' ');

  /** Such as #N/A, #DIV/0! or ####, which stand for a value and start no comment. */
  private static final Pattern SPREADSHEET_ERROR =
      Pattern.compile("#N/A|#[A-Z/0]+[!?]|#{3,}[,;\\t]");

  private static final Pattern NOT_ASCII_WORD = Pattern.compile("[^a-z0-9]");
  private static final Pattern NOT_WORD = Pattern.compile("[^\\p{L}\\p{N}\\p{So}]");
  private static final Pattern TOTAL = Pattern.compile("(?i)((grand |sub)?totals?|sum):?");

  private final char mark;

  Delimiter(char mark) {
    this.mark = mark;
  }

  /** The trimmed, unquoted cells of a line, less any empty ones at its end. */
  public List<String> split(String line) {
    var cells = new ArrayList<String>();
    int at = 0;
    while (at < line.length()) {
      while (at < line.length()
          && isSpace(line.charAt(at))
          && (this == SPACES || line.charAt(at) != mark)) {
        at++;
      }
      int close = at < line.length() && line.charAt(at) == '"' ? closingQuote(line, at) : -1;
      int end = Math.max(at, close);
      while (end < line.length() && !separates(line.charAt(end))) {
        end++;
      }
      String cell = trim(line, at, end);
      boolean quoted = close > 0 && cell.length() == close - at + 1;
      cells.add(quoted ? trim(line, at + 1, close).replace("\"\"", "\"") : cell);
      at = end + 1;
    }
    while (!cells.isEmpty() && cells.getLast().isEmpty()) {
      cells.removeLast();
    }
    return cells;
  }

  /** Whether a line holds no data: it is blank, a spreadsheet's empty row, or a comment. */
  public static boolean isEmptyRow(String line) {
    for (int i = 0; i < line.length(); i++) {
      char c = line.charAt(i);
      // 0x1A is the end-of-file mark of DOS.
      if (!isSpace(c) && ",;|\"\u001a".indexOf(c) < 0) {
        return c == '#' && !SPREADSHEET_ERROR.matcher(line).region(i, line.length()).lookingAt();
      }
    }
    return true;
  }

  /** A heading with case, spaces and punctuation taken out: "Run count" gives "runcount". */
  public static String plain(String heading) {
    return NOT_ASCII_WORD.matcher(word(heading)).replaceAll("");
  }

  /** As {@link #plain}, but it keeps other alphabets' letters, so that "æs" is not "s". */
  public static String word(String text) {
    String lower = Normalizer.normalize(text, Normalizer.Form.NFKC).toLowerCase(Locale.ROOT);
    return NOT_WORD.matcher(lower.replace('μ', 'u')).replaceAll("");
  }

  /** Whether a cell is a spreadsheet's label for a row of sums. */
  public static boolean isTotal(String cell) {
    return TOTAL.matcher(cell).matches();
  }

  private boolean separates(char c) {
    return this == SPACES ? isSpace(c) : c == mark;
  }

  private static int closingQuote(String line, int open) {
    int at = line.indexOf('"', open + 1);
    while (at > 0 && line.startsWith("\"\"", at)) {
      at = line.indexOf('"', at + 2);
    }
    return at;
  }

  private static String trim(String line, int from, int to) {
    while (from < to && isSpace(line.charAt(from))) {
      from++;
    }
    while (to > from && isSpace(line.charAt(to - 1))) {
      to--;
    }
    return line.substring(from, to);
  }

  private static boolean isSpace(char c) {
    // Fixed-width exports pad with NUL.
    return c == ' '
        || c == '\t'
        || c == 0
        || (c > 127 && (Character.isSpaceChar(c) || c == '\u200b'));
  }
}
