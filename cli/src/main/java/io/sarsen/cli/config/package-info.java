/** The configuration file of a server. */
@NullMarked
package io.sarsen.cli.config;

import org.jspecify.annotations.NullMarked;
