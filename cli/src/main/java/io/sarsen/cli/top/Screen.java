package io.sarsen.cli.top;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A terminal that is drawn over, frame by frame. It changes no mode, so a signal leaves it sane.
 */
final class Screen {

  private static final String HOME = "\033[H";
  private static final String ERASE_LINE = "\033[2K";
  private static final String ERASE_BELOW = "\033[J";
  private static final Pattern SIZE = Pattern.compile("([1-9]\\d{0,4}) ([1-9]\\d{0,4})\\s*");

  /** In characters. */
  record Size(int rows, int columns) {
    static final Size DEFAULT = new Size(24, 80);
  }

  private final PrintWriter out;

  private Screen(PrintWriter out) {
    this.out = out;
  }

  /** Nothing unless standard input and output are a terminal that can move its cursor. */
  @SuppressWarnings("SystemConsoleNull") // Java 25 again has no console without a terminal.
  static Optional<Screen> of(PrintWriter out) {
    boolean terminal = System.console() != null && System.console().isTerminal();
    return terminal && !"dumb".equals(System.getenv("TERM"))
        ? Optional.of(new Screen(out))
        : Optional.empty();
  }

  /** False once the terminal has gone. */
  boolean draw(String frame) {
    StringBuilder text = new StringBuilder(HOME);
    fit(frame, size()).forEach(line -> text.append(ERASE_LINE).append(line).append('\n'));
    out.print(text.append(ERASE_BELOW));
    return !out.checkError();
  }

  /** The last row is the cursor's. */
  static List<String> fit(String frame, Size size) {
    List<String> lines = frame.lines().toList();
    int room = Math.max(2, size.rows() - 1);
    if (lines.size() > room) {
      int hidden = lines.size() - room + 1;
      lines = new ArrayList<>(lines.subList(0, room - 1));
      lines.add("... and " + hidden + " more lines");
    }
    return lines.stream()
        .map(line -> line.substring(0, Math.min(line.length(), size.columns())))
        .toList();
  }

  /** Asked for each frame, since a window can be resized. */
  private static Size size() {
    ProcessBuilder stty =
        new ProcessBuilder("stty", "size")
            .redirectInput(ProcessBuilder.Redirect.INHERIT)
            .redirectErrorStream(true);
    try (var answer = stty.start().getInputStream()) {
      Matcher size = SIZE.matcher(new String(answer.readAllBytes(), UTF_8));
      return size.matches()
          ? new Size(Integer.parseInt(size.group(1)), Integer.parseInt(size.group(2)))
          : Size.DEFAULT;
    } catch (IOException e) {
      return Size.DEFAULT;
    }
  }
}
