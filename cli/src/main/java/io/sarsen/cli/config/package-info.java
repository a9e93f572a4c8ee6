/** The configuration file of a server. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.config;
