/** The plan commands. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.plan;
