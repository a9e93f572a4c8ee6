/** The serve command, which runs node, gateway and manager in one process. */
@NullMarked
package io.sarsen.cli.server;

import org.jspecify.annotations.NullMarked;
