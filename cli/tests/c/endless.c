#include "cases.h"

static pthread_mutex_t locks[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static sem_t forks[2], guard, items;
static _Atomic int never;

THREAD(dine) { for (;;) { pthread_mutex_lock(locks); puts("eats"); pthread_mutex_unlock(locks); sleep(1); } }
THREAD(chatter) { while (1) puts("again"); }
THREAD(poll_for_work) {
    while (1) {
        pthread_mutex_lock(locks);
        int work = count;
        pthread_mutex_unlock(locks);
        switch (work) { case 1: case 3: puts("odd"); case 2: puts("two"); case 4: case 5: continue; }
        if (work) puts("works");
    }
}

//= 0 --strategy random --schedules 3 --max-steps 300 | no bug found | 300 steps
void rounds_that_change_nothing(void) { start(chatter, 0); both(dine, poll_for_work); }

//= 0 --strategy random --schedules 3 --max-steps 300 | no bug found
void main_spins(void) { start(dine, 0); while (1); }

THREAD(fail_late) { for (;;) { pthread_mutex_lock(locks); assert(count++ < 100); pthread_mutex_unlock(locks); } }

//= 1 | count++ < 100
void late_bug(void) { both(fail_late, dine); }

THREAD(spin_within) { for (;;) { while (!never) {} puts("goes on"); } }
THREAD(poll_and_leave) { for (;;) { if (never) pthread_exit(0); puts("not yet"); } }

//= 1 | livelock | `never`
void wait_within_a_round(void) { finish(start(spin_within, 0)); }

//= 1 | livelock | `never`
void loop_with_a_way_out(void) { finish(start(poll_and_leave, 0)); }

//= 0 | verified
void draws_until_it_wins(void) { while (rand() % 50) usleep(1); }

THREAD(cross_locks) {
    for (long me = (long)arg;;) {
        pthread_mutex_lock(&locks[me]);
        pthread_mutex_lock(&locks[1 - me]);
        pthread_mutex_unlock(&locks[0]);
        pthread_mutex_unlock(&locks[1]);
    }
}
THREAD(cross_forks) {
    sem_wait(&forks[(long)arg]);
    sem_wait(&forks[1 - (long)arg]);
    sem_post(&forks[0]);
    sem_post(&forks[1]);
    return 0;
}

//= 1 --strategy random --schedules 50 --max-steps 2000 | lock cycle
void cycle_after_main(void) { start(cross_locks, 0); start(cross_locks, (void *)1); sleep(10); exit(0); }

//= 1 --strategy random --schedules 50 --max-steps 2000 | lock cycle
void cycle_beside_work(void) { start(chatter, 0); both(cross_locks, cross_locks); }

//= 1 | deadlock | `forks[
void cycle_of_semaphores(void) {
    for (long i = 0; i < 2; i++) sem_init(&forks[i], 0, 1);
    for (long i = 0; i < 2; i++) start(cross_forks, (void *)i);
}

THREAD(produce) { for (;;) { sem_wait(&guard); sem_post(&items); sem_post(&guard); } }
THREAD(consume_inside) { for (;;) { sem_wait(&guard); sem_wait(&items); sem_post(&guard); } }
THREAD(serve) { for (;;) sem_wait(&items); }

//= 1 --strategy random --schedules 50 --max-steps 2000 | deadlock | `items`
void all_stop_while_main_sleeps(void) {
    sem_init(&guard, 0, 1);
    sem_init(&items, 0, 0);
    start(produce, 0);
    start(consume_inside, 0);
    sleep(10);
}

//= 0 | verified
void pool_is_left_waiting(void) { sem_init(&items, 0, 0); start(serve, 0); start(serve, 0); sem_post(&items); sleep(10); }
