/** The manager's state under its lock, and how it passes to and from the gateways. */
@NullMarked
package io.sarsen.manager.state;

import org.jspecify.annotations.NullMarked;
