/** The commands and options of a cluster. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.cluster;
