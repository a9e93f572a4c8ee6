/** What the manager asks of nodes and gateways, in this process or across a network. */
@org.jspecify.annotations.NullMarked
package io.sarsen.catalog.control;
