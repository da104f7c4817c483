/* What start.c, which suits any Cortex-M3, calls and provides. */
#ifndef START_H
#define START_H

void reset(void);

/* If it returns, the debugger is told through semihosting that the program has ended with that status. */
int main(void);
void on_systick(void);

#endif
