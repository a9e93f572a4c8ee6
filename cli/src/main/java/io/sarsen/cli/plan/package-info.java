/** The plan commands. */
@NullMarked
package io.sarsen.cli.plan;

import org.jspecify.annotations.NullMarked;
