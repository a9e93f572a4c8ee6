/** Text files as people save them: encodings, lines, cells and numbers. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.text;
