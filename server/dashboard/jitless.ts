// Before any schema is made: Zod would try `new Function`, which the page's Content-Security-Policy forbids.
import { config } from 'zod';

config({ jitless: true });
