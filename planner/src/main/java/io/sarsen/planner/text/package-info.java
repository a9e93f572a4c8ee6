/** Text files as people save them: encodings, lines, cells and numbers. */
@NullMarked
package io.sarsen.planner.text;

import org.jspecify.annotations.NullMarked;
