/** The server with all three roles, and the parts of it that a cluster's roles use too. */
@NullMarked
package io.sarsen.cli.server;

import org.jspecify.annotations.NullMarked;
