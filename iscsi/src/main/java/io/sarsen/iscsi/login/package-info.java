/** What both sides of a login share: stages, statuses, parameters and CHAP. */
@org.jspecify.annotations.NullMarked
package io.sarsen.iscsi.login;
