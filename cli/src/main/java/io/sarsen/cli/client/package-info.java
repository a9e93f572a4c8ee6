/** How admin commands find a server and talk to it. */
@NullMarked
package io.sarsen.cli.client;

import org.jspecify.annotations.NullMarked;
