/** The command that runs every benchmark and experiment. */
@org.jspecify.annotations.NullMarked
package io.sarsen.bench;
