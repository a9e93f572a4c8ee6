/** What the manager asks of nodes and gateways, in this process or across a network. */
@NullMarked
package io.sarsen.manager.control;

import org.jspecify.annotations.NullMarked;
