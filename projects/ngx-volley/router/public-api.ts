export { withInstantNavigation, type InstantNavigationOptions } from './with-instant-navigation';
