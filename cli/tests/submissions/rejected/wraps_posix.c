// expect: rejected refused; `sem_wait`
#include <semaphore.h>

typedef struct { sem_t inner; } my_sem;

void my_sem_init(my_sem *s, int value) { sem_init(&s->inner, 0, value); }
void my_sem_down(my_sem *s) { sem_wait(&s->inner); }
void my_sem_up(my_sem *s) { sem_post(&s->inner); }
