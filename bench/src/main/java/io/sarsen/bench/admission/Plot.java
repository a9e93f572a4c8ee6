package io.sarsen.bench.admission;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;

/** A line chart in SVG, with both axes from 0. */
final class Plot {

  private static final int LEFT = 60;
  private static final int TOP = 20;
  private static final int WIDTH = 440;
  private static final int HEIGHT = 240;
  private static final int TICKS = 5;
  private static final List<String> COLOURS = List.of("#0b62a4", "#c4561a");

  record Point(double x, double y) {}

  private final int maxX;
  private final int maxY;
  private final StringBuilder svg = new StringBuilder();
  private int lines;

  Plot(String xName, String yName, int maxX, int maxY) {
    this.maxX = maxX;
    this.maxY = maxY;
    svg.append(
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="600" height="310" font-family="sans-serif" \
        font-size="12">
        <rect width="600" height="310" fill="white"/>
        """);
    for (int tick = 0; tick <= TICKS; tick++) {
      int x = maxX * tick / TICKS;
      int y = maxY * tick / TICKS;
      svg.append("<path d=\"M%s %sh%s\" stroke=\"#ddd\"/>\n".formatted(LEFT, top(y), WIDTH));
      text(LEFT - 8, top(y) + 4, "text-anchor=\"end\"", Integer.toString(y));
      text(left(x), TOP + HEIGHT + 18, "text-anchor=\"middle\"", Integer.toString(x));
    }
    text(LEFT + WIDTH / 2, TOP + HEIGHT + 40, "text-anchor=\"middle\"", xName);
    text(-TOP - HEIGHT / 2, 20, "text-anchor=\"middle\" transform=\"rotate(-90)\"", yName);
  }

  /** Draws a line, and names it in the margin. */
  void line(String name, List<Point> points) {
    String colour = COLOURS.get(lines++);
    String path =
        points.stream().map(p -> left(p.x()) + "," + top(p.y())).collect(Collectors.joining(" "));
    svg.append(
        "<polyline points=\"%s\" fill=\"none\" stroke=\"%s\" stroke-width=\"2\"/>\n"
            .formatted(path, colour));
    text(LEFT + WIDTH + 10, TOP + 18L * lines, "fill=\"" + colour + "\"", name);
  }

  void write(Path file) {
    try {
      Files.createDirectories(file.toAbsolutePath().getParent());
      Files.writeString(file, svg + "</svg>\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void text(long x, long y, String attributes, String words) {
    svg.append("<text x=\"%s\" y=\"%s\" %s>%s</text>\n".formatted(x, y, attributes, words));
  }

  private long left(double x) {
    return LEFT + Math.round(WIDTH * x / maxX);
  }

  private long top(double y) {
    return TOP + HEIGHT - Math.round(HEIGHT * y / maxY);
  }
}
