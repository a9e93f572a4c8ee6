/** The command that starts a server, in one role or in all. */
@NullMarked
package io.sarsen.cli.serve;

import org.jspecify.annotations.NullMarked;
